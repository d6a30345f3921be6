import assert from "node:assert/strict";
import { cpSync, renameSync, symlinkSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { ROOT, onTab, startNodeRed } from "../support/node-red";
import { cleanUp, tempFolder } from "../support/processes";
import { answer, ask, bus, device, flowOf, shows } from "./flows";

const FLOW = flowOf([
  bus("bus", { transport: "simulator" }),
  device("mfc", "bus"),
  { id: "read", type: "read-flow", device: "mfc" },
  { id: "set", type: "set-valve", device: "mfc" },
]);

describe("a package whose files cannot be loaded", function () {
  this.timeout(120_000);
  afterEach(cleanUp);

  it("answers each input and request with an error, and runs the parts that do load", async () => {
    const userDir = tempFolder();
    const copy = join(userDir, "node_modules/node-red-contrib-flowmeter");
    for (const name of ["package.json", "dist"]) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"), "junction");
    const [bundle, away] = [join(copy, "dist/bundle"), join(copy, "away")];
    for (const part of ["nodes-set-valve.js", "nodes-admin-index.js"]) truncateSync(join(bundle, part), 3000);
    renameSync(bundle, away);
    const red = await startNodeRed({ userDir, linkPackage: false, flows: onTab([]) });

    const assertRefuses = async (cause) => {
      const response = await fetch(`${red.url}/flowmeter/ports`);
      const message = "this package's code could not be loaded; install the package again, and restart Node-RED";
      assert.deepEqual([response.status, await response.json()], [500, { code: "INTERNAL", message }]);
      await red.deploy(FLOW);
      await shows(red, "set", "internal fault");
      const { error } = await ask(red, "set", "close");
      assert.equal(error.code, "INTERNAL");
      assert.match(error.message, cause);
    };
    await assertRefuses(/could not be loaded \(.*ENOENT.*bundle/);
    renameSync(away, bundle);
    await assertRefuses(/could not be loaded \(SyntaxError/);
    assert.equal(typeof (await answer(red, "read")).flow, "number");
  });
});
