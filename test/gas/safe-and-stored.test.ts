import assert from "node:assert/strict";
import { History } from "../../src/lib/history/history";
import { memoryStorage } from "../../src/lib/store/versioned-file";
import { FakeClock } from "../support/fake-clock";
import { cleanUp, eventually } from "../support/processes";
import { FakeLine } from "../support/rig";
import { loadFlow } from "../support/test-helper";
import { gasBench, mfcProfile } from "./instruments";

const MINUTE = 60_000;

/** A controller of 100 slm, which outlives each deploy together with the disk. */
function plant() {
  const bench = gasBench();
  const clock = new FakeClock(Date.parse("2026-01-15T12:00Z"));
  const line = new FakeLine(clock, bench.slave);
  const kept = { clock, storage: memoryStorage(), history: new History(clock, "memory"), linkFor: () => line.open };
  const deploy = (gasFactor, nodes) =>
    loadFlow(
      [
        { id: "bus", type: "flowmeter-bus", path: "line" },
        { id: "mfc", type: "flowmeter-profile", definition: mfcProfile() },
        {
          id: "device",
          type: "flowmeter-device",
          name: "CO2",
          bus: "bus",
          customProfile: "mfc",
          options: { gasFactor },
        },
        ...nodes,
      ],
      kept,
    );
  return { deploy, bench, indicatedSetpoint: () => bench.written() / 100 };
}

describe("a safe value, with a gasFactor", () => {
  afterEach(cleanUp);
  const valve = (more) => [{ id: "set", type: "set-valve", device: "device", wires: [["out"], ["out2"]], ...more }];

  // With a factor of 0.5, a true 10 slm is an indicated 20. A share of the full scale is the same in both.
  for (const [safeValue, applied, indicated] of [
    [10, 10, 20],
    ["2500 sccm", 2.5, 5],
    ["30 %", 30, 30],
    ["close", 0, 0],
  ]) {
    it(`of ${safeValue} is written as ${indicated} slm, by the watchdog and at a stop`, async () => {
      const { deploy, indicatedSetpoint } = plant();
      const flow = await deploy(0.5, valve({ safeValue, safeOnStop: true, watchdogMs: 1000 }));
      await flow.ask("set", { payload: 40 });
      await flow.run(2000);
      assert.deepEqual([indicatedSetpoint(), flow.out2[0].payload.applied], [indicated, applied]);
      await flow.ask("set", { payload: 40 });
      assert.equal(indicatedSetpoint(), 80);
      await flow.unload();
      assert.deepEqual([indicatedSetpoint(), flow.caught], [indicated, []]);
    });
  }

  it("is checked at the start against the true full scale", async () => {
    const { deploy, indicatedSetpoint } = plant();
    const low = await deploy(0.5, valve({ safeValue: 60, safeOnStop: true }));
    await low.run(1000);
    assert.match(low.caught[0].error.message, /safeValue: 60 slm is above.* 50 slm/);
    await low.unload();
    const high = await deploy(1.5, valve({ safeValue: 120, safeOnStop: true }));
    await high.run(1000);
    await high.unload();
    assert.deepEqual([high.caught, indicatedSetpoint()], [[], 80]);
  });

  it("is said at the start to be of no use, where the factor is wrong", async () => {
    const flow = await plant().deploy("a lot", valve({ safeValue: 10, safeOnStop: true }));
    await flow.run(1000);
    assert.match(flow.caught[0].error.message, /safeValue: .*options.gasFactor/);
  });
});

describe("the history, with a gasFactor", () => {
  afterEach(cleanUp);
  const NODES = [
    { id: "read", type: "read-flow", device: "device", fields: ["flow", "total"], wires: [["out", "sum", "history"]] },
    { id: "sum", type: "flowmeter-totalizer", timeZone: "UTC", periods: ["hour"], gapMs: 60 * MINUTE, wires: [[], []] },
    { id: "history", type: "flowmeter-history", wires: [["out2"]] },
  ];

  it("stores true flows, totals and periods, each with the factor of its time", async () => {
    const { deploy, bench } = plant();
    let flow;
    async function readAfter(minutes, total) {
      await flow.run(minutes * MINUTE);
      bench.show({ flow: 10, total });
      await flow.ask("read");
    }
    // The database's thread answers in real time.
    async function ask(command, payload) {
      flow.send("history", { command, payload: { from: "2026-01-15", to: "2026-01-16", ...payload } });
      return (await eventually(() => flow.out2.pop())).payload;
    }
    // A point with no value marks a gap.
    const trend = async (field) =>
      (await ask("trend", { field })).flatMap(({ value, unit }) => (value === null ? [] : [`${value} ${unit}`]));
    flow = await deploy(0.5, NODES);
    await readAfter(0, 1000);
    await readAfter(30, 1300);
    assert.deepEqual(await trend("flow"), ["5 slm", "5 slm"]);
    await flow.unload();
    flow = await deploy(2, NODES);
    await readAfter(0, 1300);
    await readAfter(20, 1500);
    await readAfter(20, 1700);

    assert.deepEqual(await trend("flow"), ["5 slm", "5 slm", "20 slm", "20 slm", "20 slm"]);
    assert.deepEqual(await trend("total"), ["500 SL", "650 SL", "650 SL", "1050 SL", "1450 SL"]);
    // The first hour has 30 minutes at 5 slm and 30 at 20 slm. The second has 10 minutes at 20 slm so far.
    const hours = await ask("consumption", { period: "hour", open: true });
    assert.deepEqual(
      hours.map(({ consumption, unit }) => `${Math.round(consumption)} ${unit}`),
      ["750 SL", "200 SL"],
    );
  });
});
