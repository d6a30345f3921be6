import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { frame } from "../support/frames";
import { cleanUp } from "../support/processes";
import { plantFlow } from "./several-devices";

const LIST = { id: "list", type: "flowmeter-devices" };
const POLL = { id: "read", type: "read-flow", deviceFrom: "all", intervalMs: 1000, wires: [[]] };

async function listOf(flow, msg = {}) {
  const count = flow.out.length;
  flow.send("list", msg);
  do await flow.run(10);
  while (flow.out.length === count);
  return flow.out.at(-1).payload;
}
const flowOf = ({ fields }) => fields.find(({ name }) => name === "flow");

describe("flowmeter-devices", () => {
  afterEach(cleanUp);

  it("lists only the fields in msg.fields", async () => {
    const flow = await plantFlow(["N2"], [LIST]);
    const names = async (fields) => (await listOf(flow, { fields }))[0].fields.map(({ name }) => name);
    assert.deepEqual([await names("flow, level"), await names([])], [["flow"], []]);
    assert.ok((await names("")).includes("total"));
  });

  it("gives the totalizer's time zone", async () => {
    const flow = await plantFlow(
      ["N2"],
      [LIST, { id: "sum", type: "flowmeter-totalizer", timeZone: "Asia/Kathmandu" }],
    );
    await listOf(flow);
    assert.equal(flow.out.at(-1).timeZone, "Asia/Kathmandu");
  });

  it("describes a controller that nothing reads, and writes nothing", async () => {
    const flow = await plantFlow(["N2"], [LIST]);
    const [device] = await listOf(flow);
    const { id, name, bus, profile, address, simulated, state, error, range, valve, can } = device;
    assert.deepEqual(
      { id, name, bus, profile, address, simulated, state, error, range, valve },
      {
        id: "dev0",
        name: "N2",
        bus: "/dev/line0",
        profile: "c300",
        address: 1,
        simulated: false,
        state: "waiting",
        error: null,
        range: { fullScale: 100, unit: "sccm" },
        valve: { owner: null },
      },
    );
    assert.deepEqual([can.setFlow, can.setValve, can.close, can.dose, can.resetTotal], [true, true, true, true, true]);
    assert.deepEqual([flowOf(device).label, flowOf(device).value], [{ en: "Flow", zh: "瞬时流量" }, null]);
    assert.deepEqual([JSON.parse(JSON.stringify(device)), flow.writes()], [device, []]);
  });

  it("gives values in the instrument's own unit, and ages them", async () => {
    const read = { id: "read", type: "read-flow", device: "dev0", units: { flow: "slm" }, wires: [["out2"]] };
    const flow = await plantFlow(["N2"], [{ ...LIST, staleMs: 5000 }, read]);
    flow.send("read");
    await flow.run(4000);
    const [fresh] = await listOf(flow);
    assert.equal(flow.out2[0].payload.flow, 0.012345);
    assert.deepEqual([fresh.state, flowOf(fresh).value, flowOf(fresh).unit], ["live", 12.345, "sccm"]);
    await flow.run(2000);
    const [old] = await listOf(flow);
    assert.deepEqual([old.state, flowOf(old).stale, Math.round(old.ageMs / 1000)], ["stale", true, 6]);
  });

  for (const { fault, begin, end, code } of [
    {
      fault: "a silent instrument",
      begin: (line) => (line.respond = () => undefined),
      end: (line, slave) => (line.respond = slave),
      code: /TIMEOUT|OFFLINE/,
    },
    {
      fault: "an unplugged adapter",
      begin: (line) => line.unplug(),
      end: (line) => (line.isPluggedIn = true),
      code: /PORT/,
    },
  ]) {
    it(`shows ${fault}, and recovers`, async () => {
      const flow = await plantFlow(["A", "B"], [LIST, POLL]);
      await flow.run(1500);
      begin(flow.lines[0]);
      await flow.run(6000);
      const [dead, alive] = await listOf(flow);
      assert.deepEqual([dead.state, flowOf(dead).stale, alive.state], ["failing", true, "live"]);
      assert.match(dead.error.code, code);
      await flow.run(70_000);
      assert.equal((await listOf(flow))[0].state, "failing");
      end(flow.lines[0], flow.slaves[0]);
      await flow.run(15_000);
      const [back] = await listOf(flow);
      assert.deepEqual([back.state, back.error, flowOf(back).stale], ["live", null, false]);
    });
  }

  it("lists a device that was dead at the start, and finds its range when it answers", async () => {
    const flow = await plantFlow(["N2"], [LIST]);
    flow.lines[0].respond = () => undefined;
    const [dead] = await listOf(flow);
    assert.deepEqual([dead.range.fullScale, dead.can.setFlow, dead.can.close], [null, false, true]);
    await flow.run(10_000);
    assert.equal((await listOf(flow))[0].state, "failing");
    flow.lines[0].respond = flow.slaves[0];
    await flow.run(20_000);
    const [back] = await listOf(flow);
    assert.deepEqual([back.range.fullScale, back.state, back.error], [100, "waiting", null]);
  });

  it("offers no dose in a unit that adds up to no amount", async () => {
    const definition = readFileSync(require.resolve("../../src/lib/profile/built-in/as200.json"), "utf8");
    const own = { id: "own", type: "flowmeter-profile", definition: definition.replaceAll('"mL/min"', '"%"') };
    const devices = [{ customProfile: "own" }, { profile: "as200" }].map((one) => ({
      ...one,
      options: { fullScale: 100 },
    }));
    const [percent, litres] = await listOf(await plantFlow(["A", "B"], [own, LIST], { devices }));
    assert.deepEqual([percent.can.setFlow, percent.can.dose, litres.can.dose], [true, false, true]);
  });

  it("says why a live device has no range", async () => {
    const flow = await plantFlow(["N2"], [LIST, POLL]);
    const asksForFullScale = (request) => request.readUInt16BE(2) <= 4 && request.readUInt16BE(2) + request[5] > 4;
    flow.lines[0].respond = (request) => (asksForFullScale(request) ? frame("01 83 02") : flow.slaves[0](request));
    await flow.run(3000);
    const [{ state, can, warnings }] = await listOf(flow);
    assert.deepEqual([state, can.setFlow], ["live", false]);
    assert.match(warnings.join(), /its range cannot be read/);
  });

  it("offers no write on a read-only device, and no valve on a meter", async () => {
    const flow = await plantFlow(["A", "B"], [LIST], { devices: [{ readOnly: true }, { profile: "flc-2800" }] });
    const [locked, meter] = await listOf(flow);
    const { commands, ...can } = locked.can;
    assert.deepEqual(Object.values(can), [false, false, false, false, false]);
    assert.deepEqual([commands.includes("read-registers"), commands.includes("write-registers")], [true, false]);
    assert.deepEqual([meter.can.close, meter.valve, meter.range], [false, null, { fullScale: null, unit: null }]);
  });

  it("lists a device with wrong settings, with the reason", async () => {
    const flow = await plantFlow(["N2"], [LIST], { devices: [{ address: 999 }] });
    const [{ state, error }] = await listOf(flow);
    assert.deepEqual([state, error.code, /address/.test(error.message)], ["failing", "CONFIG", true]);
  });

  it("sorts by name, sends on its timer, and gives one device where it is named", async () => {
    const flow = await plantFlow(["Line 10", "Line 2"], [{ ...LIST, intervalMs: 1000 }]);
    await flow.run(2500);
    const names = flow.out.map(({ payload }) => payload.map(({ name }) => name).join());
    assert.deepEqual(names, ["Line 2,Line 10", "Line 2,Line 10", "Line 2,Line 10"]);
    assert.deepEqual(
      (await listOf(flow, { device: "Line 10" })).map(({ id }) => id),
      ["dev0"],
    );
    assert.equal((await flow.ask("list", { device: "Line 3" })).error.code, "INVALID_INPUT");
  });

  it("gives an empty list where there is no device", async () => {
    assert.deepEqual(await listOf(await plantFlow([], [LIST])), []);
  });
});
