import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { cpSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { EXAMPLES } from "../support/examples";
import { ROOT } from "../support/node-red";
import { cleanUp, tempFolder } from "../support/processes";

const MAX_UNPACKED_BYTES = 4_200_000;
const NEEDED_BY_USERS = [
  /^(package\.json|LICENSE|README[\w.-]*\.md)$/,
  /^dist\/(lib|nodes)\/.+\.(js|json|html|svg)$/,
  /^dist\/bundle\/([\w-]+\.js|LICENSE-zod)$/,
  /^examples\/[\w-]+\.json$/,
  /^[\w/-]+\.schema\.json$/,
];

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const manifest = JSON.parse(read("package.json"));

/** Packs a copy with no scripts, since some npm versions run `prepare` regardless, and other tests are using dist/. */
function pack() {
  const copy = tempFolder();
  const names = readdirSync(ROOT).filter((name) => name !== "node_modules" && !name.startsWith("."));
  for (const name of names) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  writeFileSync(join(copy, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  return JSON.parse(execSync("npm pack --dry-run --json", { cwd: copy, encoding: "utf8" }))[0];
}

describe("the package", function () {
  this.timeout(120_000);
  let packed, paths;
  before(() => {
    packed = pack();
    paths = packed.files.map(({ path }) => path);
  });
  after(cleanUp);

  it("holds only what users need", () => {
    assert.deepEqual(
      paths.filter((path) => !NEEDED_BY_USERS.some((pattern) => pattern.test(path))),
      [],
    );
    assert.ok(packed.unpackedSize < MAX_UNPACKED_BYTES, `${packed.unpackedSize} bytes`);
  });

  it("holds what Node-RED looks for", () => {
    const locales = ["en-US", "zh-CN"].flatMap((language) =>
      ["json", "html"].map((ending) => `locales/${language}/flowmeter.${ending}`),
    );
    const icons = readdirSync(join(ROOT, "icons")).map((icon) => `icons/${icon}`);
    const beside = ["flowmeter.js", "flowmeter.html", ...locales, ...icons].map((path) => `dist/nodes/${path}`);
    const wanted = ["LICENSE", ...beside, ...EXAMPLES.map((name) => `examples/${name}.json`)];
    assert.deepEqual(
      wanted.filter((path) => !paths.includes(path)),
      [],
    );
  });

  it("depends on just the packages that its code loads", () => {
    const code = paths
      .filter((path) => path.endsWith(".js"))
      .map(read)
      .join("\n")
      // The bundle's lines may break within a string.
      .replaceAll("\\\n", "");
    const loaded = [...code.matchAll(/(?:require|import)\("((?:@[^/"]+\/)?[^./"][^/"]*)/g)].map(([, name]) => name);
    assert.deepEqual(new Set(loaded.filter((name) => !isBuiltin(name))), new Set(Object.keys(manifest.dependencies)));
  });

  it("has a lock file that names no registry", () => {
    const { packages } = JSON.parse(read("package-lock.json"));
    assert.deepEqual(
      Object.keys(packages).filter((path) => packages[path].resolved),
      [],
    );
  });
});
