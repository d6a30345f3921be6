import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { ROOT } from "../support/node-red";
import { cleanUp, tempFolder } from "../support/processes";

const read = (...path) => readFileSync(join(ROOT, "dist", ...path), "utf8");

/** Runs `steps` in a new process that has the package as `red`, and gives their result and what was loaded. */
function run(steps, folder = ROOT) {
  const script = `
    const { compiled, host } = require(${JSON.stringify(join(__dirname, "loading-host.js"))});
    const folder = process.argv[1];
    const red = host(folder);
    (async () => { ${steps} })().then((result) => {
      const files = Object.keys(require.cache).slice(1);
      process.stdout.write(JSON.stringify({ result, compiled, files }), () => process.exit());
    });`;
  const options = { encoding: "utf8", maxBuffer: 1e7, env: { ...process.env, FLOWMETER_STATE_DIR: "" } };
  return JSON.parse(execFileSync(process.execPath, ["--eval", script, folder], options));
}

const addDevice = (bus) => `
  red.add({ id: "bus", type: "flowmeter-bus", ...${JSON.stringify(bus)} });
  red.add({ id: "mfc", type: "flowmeter-device", bus: "bus", profile: "c300" });`;

/** How often each of these is defined in the scripts. */
const definitions = (scripts, names) =>
  Object.fromEntries(
    names.map((name) => [name, scripts.join().split(new RegExp(`(?:var|function)\\s${name}\\d*\\s*[=(]`)).length - 1]),
  );
const each = (names, count) => Object.fromEntries(names.map((name) => [name, count]));

const CORE = ["FlowmeterError", "ZodType", "Bus", "Closer", "makeGoodOwedCloses"];
const LATE = ["profileSchema", "History", "Totalizer", "Doser", "Recipes", "SimulatedLine", "Lender", "ValveGuard"];

describe("the built package", () => {
  afterEach(cleanUp);

  it("loads no more than the names of its nodes, until one is used", () => {
    const { files, compiled } = run("");
    assert.deepEqual(
      files.map((path) => relative(join(ROOT, "dist/nodes"), path)),
      ["flowmeter.js", "bundle.js", "load-failure.js", "node-types.js"],
    );
    assert.deepEqual(compiled, []);
  });

  it("loads only its core for a flow that only reads", () => {
    const { result, compiled, files } = run(`
      ${addDevice({ path: join(tempFolder(), "no-port") })}
      red.add({ id: "read", type: "read-flow", device: "mfc" });
      return red.ask("read", {});`);
    assert.match(result.error, /no-port does not exist/);
    assert.deepEqual(definitions(compiled, [...CORE, ...LATE]), { ...each(CORE, 1), ...each(LATE, 0) });
    const packages = files.flatMap((path) => /node_modules[\\/]([^\\/]+)/.exec(path)?.[1] ?? []);
    assert.deepEqual(packages, ["big.js"]);
  });

  it("closes a valve and loads each part once, after an upgrade has taken its files away", () => {
    const copy = tempFolder();
    for (const name of ["package.json", "dist/nodes", "dist/bundle", "dist/lib/profile/built-in"]) {
      cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    }
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"), "junction");
    const steps = `
      red.add({ id: "first", type: "flowmeter-bus" });
      require("node:fs").rmSync(folder + "/dist", { recursive: true });
      ${addDevice({ transport: "simulator" })}
      for (const type of red.types) red.add({ id: type, type, device: "mfc" });
      return { routes: red.request(), closed: await red.ask("set-valve", { payload: "close" }) };`;
    const { result, compiled } = run(steps, copy);
    assert.equal(result.closed.payload.applied, 0);
    assert.ok(result.routes.includes("/flowmeter/ports"));
    assert.deepEqual(definitions(compiled, [...CORE, ...LATE]), each([...CORE, ...LATE], 1));
  });

  it("has no character that would double the memory that a script or the editor's HTML takes", () => {
    const paths = ["nodes/flowmeter.html", ...readdirSync(join(ROOT, "dist/bundle")).map((name) => `bundle/${name}`)];
    assert.deepEqual(
      paths.filter((path) => /[\u0100-\uffff]/.test(read(path))),
      [],
    );
  });
});
