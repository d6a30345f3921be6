import assert from "node:assert/strict";
import { startNodeRed } from "../support/node-red";
import { cleanUp } from "../support/processes";
import { AS200, C300, C300_READING, R2003, needPymodbus, plugIn } from "../support/pymodbus";
import { answer, ask, bus, device, flowOf } from "./flows";

describe("Node-RED on a serial port, against pymodbus with the manuals' values", function () {
  this.timeout(120_000);
  let red;
  before(async function () {
    needPymodbus(this);
    red = await startNodeRed({ flows: [] });
  });
  after(cleanUp);

  /** Every manual's examples use address 1, so each gets a line of its own. */
  async function connect(registers, settings, fields) {
    const line = await plugIn({ 1: registers });
    await red.deploy(
      flowOf([
        bus("bus", { path: line.path }),
        device("meter", "bus", settings),
        { id: "read", type: "read-flow", device: "meter", fields },
        { id: "set", type: "set-valve", device: "meter" },
        { id: "reset", type: "reset-total", device: "meter" },
      ]),
    );
    return line;
  }

  it("reads, sets and resets a C300", async () => {
    const line = await connect(C300, { profile: "c300" });
    const { payload, meter } = await ask(red, "read");
    assert.deepEqual(payload, C300_READING);
    assert.deepEqual(meter.units, { flow: "sccm", temperature: "°C", total: "L" });

    assert.deepEqual(await answer(red, "set", 12.34), { mode: "flow", requested: 12.34, applied: 12.34, unit: "sccm" });
    assert.equal((await answer(red, "set", { valve: 12.34 })).applied, 12.34);
    assert.equal((await ask(red, "set", 100.5)).error.code, "OUT_OF_RANGE");
    assert.deepEqual(await answer(red, "reset"), { before: 123456.789, after: 0, unit: "L", method: "device" });
    assert.equal((await answer(red, "read")).total, 0);
    assert.deepEqual(await line.writes(), [
      "01 10 00 21 00 03 06 00 00 00 00 30 34 A3 F8",
      "01 10 00 21 00 04 08 00 03 00 00 00 00 04 D2 7B 9B",
      "01 10 00 18 00 04 08 00 00 00 00 00 00 00 00 96 5A",
    ]);
  });

  it("reads and sets an AS200", async () => {
    const line = await connect(AS200, { profile: "as200", options: { fullScale: 20_000 } }, ["flow", "total"]);
    assert.deepEqual(await answer(red, "read"), { flow: 10000.2, total: 10000.200195 });
    assert.equal((await answer(red, "set", "10000 mL/min")).applied, 10_000);
    assert.deepEqual(await line.writes(), ["01 10 00 02 00 02 04 46 1C 40 00 97 38"]);
  });

  it("reads an R2003, and resets its total without a write", async () => {
    const line = await connect(R2003, { profile: "r2003" }, ["flow", "total"]);
    assert.deepEqual(await answer(red, "read"), { flow: 6.42, total: 489400 });
    assert.ok(line.requests.includes("01 04 71 06 00 04 0A F4"));

    assert.deepEqual(await answer(red, "reset"), { before: 489400, after: 0, unit: null, method: "software" });
    await line.set(1, 4, 0x7109, [0xad33]);
    assert.equal((await answer(red, "read")).total, 0.3);
    assert.deepEqual(await line.writes(), []);
  });

  const tuf = { holding: { 0: [7579, 48988, ...Array(98).fill(0)], 1437: [0, 3, 0, 0] } };

  it("reads a TUF-2000M as it leaves the factory: Modbus ASCII at 9600 8N1, address 1", async () => {
    const line = await plugIn({ 1: tuf }, undefined, "ours", "ascii");
    await red.deploy(
      flowOf([
        bus("bus", { path: line.path, framing: "ascii", baudRate: 9600, dataBits: 8, parity: "none", stopBits: 1 }),
        device("tuf", "bus", { profile: "tuf-2000m", address: "" }),
        { id: "read", type: "read-flow", device: "tuf" },
      ]),
    );
    // The forward total is a whole number in registers 9 and 10, and a fraction in 11 and 12. 0x3F000000 is 0.5.
    await line.set(1, 3, 8, [1234, 0, 0, 0x3f00]);
    const { payload, meter } = await ask(red, "read");
    assert.deepEqual([payload.flow.toFixed(7), payload.total], ["-0.8598267", 1234.5]);
    assert.deepEqual([meter.units.flow, meter.units.total], ["m³/h", "m³"]);
    assert.match(
      Buffer.from(line.requests.join("").replaceAll(" ", ""), "hex").toString(),
      /^(:0103[\dA-F]{10}\r\n)+$/,
    );
  });

  it("reads a TUF-2000M, and sets, closes and resets a C300, in Modbus ASCII at 7E1", async () => {
    const line = await plugIn({ 1: tuf, 2: C300 }, undefined, "ours", "ascii");
    await red.deploy(
      flowOf([
        bus("bus", { path: line.path, framing: "ascii", dataBits: 7, parity: "even" }),
        device("tuf", "bus", { profile: "tuf-2000m" }),
        device("meter", "bus", { address: 2 }),
        { id: "read", type: "read-flow", device: "tuf", fields: ["flow"] },
        { id: "set", type: "set-valve", device: "meter" },
        { id: "reset", type: "reset-total", device: "meter" },
      ]),
    );
    assert.equal((await answer(red, "read")).flow.toFixed(7), "-0.8598267");
    assert.equal((await answer(red, "set", 12.34)).applied, 12.34);
    assert.equal((await answer(red, "set", "close")).applied, 0);
    assert.equal((await answer(red, "reset")).after, 0);
  });

  it("reports the server's refusal of a register that it lacks", async () => {
    await connect(R2003, { profile: "c300" });
    const { error } = await ask(red, "read");
    assert.equal(error.code, "EXCEPTION");
    assert.match(error.message, /c300 #1: .*exception 02/);
  });
});
