import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import writeExcelFile from "write-excel-file/node";
import { z } from "zod";
import { builtInProfiles } from "../../src/lib/profile/built-in";
import { rtuFrame } from "../../src/lib/protocol/crc";
import { fixturePath } from "../maps/support";
import { needBrowser } from "../support/browser";
import { openEditor } from "../support/editor";
import { ROOT, onTab, startNodeRed } from "../support/node-red";
import { cleanUp, later } from "../support/processes";

const MARKUP = '<img src="x" id="injected">';

/** The meter of vendor-table.csv behind a transparent gateway: 123.456 and 70000 low word first, and 25.3. */
async function startMeter() {
  const registers = { 22: 0xe979, 23: 0x42f6, 24: 0x1170, 25: 0x0001, 34: 0, 1030: 253 };
  const writes = [];
  const answer = (request) => {
    const [fn, address, word] = [request[1], request.readUInt16BE(2), request.readUInt16BE(4)];
    if (fn === 6) {
      writes.push([address, word]);
      Object.assign(registers, address === 100 ? { 24: 0, 25: 0 } : { [address]: word });
      return request.subarray(1, 6);
    }
    const words = Array.from({ length: word }, (_, at) => registers[address + at]);
    if (words.includes(undefined)) return Buffer.of(fn | 0x80, 2);
    return Buffer.of(fn, word * 2, ...words.flatMap((value) => [value >> 8, value & 0xff]));
  };
  const server = createServer((socket) => {
    socket.on("data", (request) => socket.write(rtuFrame(1, answer(request), "standard"))).on("error", () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  later(() => void server.close());
  return { port: server.address().port, writes };
}

describe("the flowmeter-profile panel", function () {
  this.timeout(180_000);
  let red, editor, page, tray, meter;
  const press = (name) => tray.getByRole("button", { name, exact: true }).click();
  const control = (label) => tray.getByLabel(label, { exact: true });
  const saved = async () => (await editor.node("map")).definition;

  async function type(label, text) {
    await control(label).fill(text);
    await control(label).press("Tab");
  }

  async function openWith(definition, more = []) {
    await editor.load(onTab([{ id: "map", type: "flowmeter-profile", definition }, ...more]));
    await editor.open("map");
  }

  before(async function () {
    needBrowser(this);
    meter = await startMeter();
    red = await startNodeRed();
    editor = await openEditor(red);
    ({ page, tray } = editor);
    page.setDefaultTimeout(90_000);
  });
  after(cleanUp);
  afterEach(async () => {
    assert.deepEqual(editor.errors.splice(0), []);
    assert.equal(await page.locator("#injected").count(), 0);
  });

  it("goes from a vendor's file to a meter that is read, set and reset, also after an export and import", async () => {
    const types = ["read-flow", "set-valve", "reset-total"];
    await openWith(undefined, [
      { id: "bus", type: "flowmeter-bus", transport: "rtu-tcp", host: "127.0.0.1", port: meter.port, timeoutMs: 5000 },
      { id: "device", type: "flowmeter-device", bus: "bus", customProfile: "map", options: { fullScale: 200 } },
      ...types.map((type) => ({ id: type, type, device: "device", wires: [["out"]] })),
      { id: "out", type: "debug" },
    ]);
    await press("Import");
    await tray.locator("input[type=file]").setInputFiles(fixturePath("vendor-table.csv"));
    await control("Address base").waitFor();
    assert.equal(await tray.getByRole("button", { name: "Use this" }).count(), 0);
    await control("Address base").selectOption("wire");
    await control("What the scale does").selectOption({ label: "Multiplies: raw 125 reads 0.125 m³" });
    await press("Use this");

    // One register off, and in the wrong order: Probe finds the value that the display shows.
    await type("Address, row 1", "0x17");
    await control("Byte order, row 1").selectOption("ABCD");
    await control("Probe this field").first().click();
    await control("Display shows").fill("123,5");
    await press("Read");
    await tray.locator('[data-tab="probe"] .flowmeter-map-marked', { hasText: "123.456" }).click();
    assert.deepEqual(meter.writes, []);

    await control("Set-point").selectOption("setpoint");
    await control("Reset total").selectOption("write");
    await type("Reset total: Write to", "100");
    await type("Reset total: Values", "0xAA55");
    await editor.close();

    const exported = await page.evaluate(
      (ids) => JSON.stringify(RED.nodes.createExportableNodeSet(ids.map((id) => RED.nodes.node(id)))),
      [...types, "out"],
    );
    await editor.load([{ id: "tab", type: "tab" }]);
    await page.evaluate((text) => void RED.nodes.import(JSON.parse(text)), exported);
    await red.deploy(await editor.flows());
    const ask = async (id, msg = {}) => (await red.ask(id, msg, "out")).payload;
    assert.deepEqual(await ask("read-flow"), { flow: 123.456, total: 70, temperature: 25.3, setpoint: 0 });
    assert.equal((await ask("set-valve", { payload: 12.5 })).applied, 12.5);
    assert.equal((await ask("reset-total")).before, 70);
    assert.deepEqual(meter.writes, [
      [34, 1250],
      [100, 0xaa55],
    ]);
  });

  it("shows a wrong guess in live values, and keeps what the user corrects in the grid", async () => {
    const other = await startMeter();
    await openWith(undefined, [
      { id: "bus", type: "flowmeter-bus", transport: "rtu-tcp", host: "127.0.0.1", port: other.port, timeoutMs: 5000 },
      { id: "device", type: "flowmeter-device", bus: "bus", customProfile: "map" },
    ]);
    await press("Import");
    const rows = ["Name,Address,Type,K", "flow,22,float,", "total,24,counter,1000", "spare,40,u16,"];
    await control("Or paste rows").fill(rows.join("\n"));
    await control("Address base").selectOption("wire");
    await control("Read function").selectOption("3");
    await control("Order of long values").selectOption("ABCD");
    await tray.getByText("now -1.8833671e+25").waitFor();
    await tray.getByText("not readable").waitFor();
    await control("Order of long values").selectOption("CDAB");
    await tray.getByText("now 123.456").waitFor();

    await control("Role of column D").selectOption("divisor");
    await type("Row 3, column C", "u32");
    assert.equal(await page.evaluate("document.activeElement.ariaLabel"), "Row 3, column D");
    await tray.getByText("raw 125 reads 0.125").waitFor();
    await tray.getByText("now 70", { exact: true }).waitFor();
    await control("Take row 4").uncheck();
    await press("Use this");
    await editor.close();
    assert.deepEqual(await saved(), {
      version: 1,
      id: "custom-map",
      byteOrder: "CDAB",
      fields: [
        { name: "flow", function: 3, address: 22, type: "f32" },
        { name: "total", function: 3, address: 24, type: "u32", divisor: 1000 },
      ],
    });
    assert.deepEqual(other.writes, []);
  });

  it("keeps answers and corrections when the guessed sheet of a workbook is confirmed", async () => {
    const sheetOf = (sheet, ...rows) => ({ sheet, data: [["Name", "Address", "Type"], ...rows] });
    const sheets = [sheetOf("Setup", ["a", 1, "u16"]), sheetOf("Input registers", ["b", 2, "u16"], ["c", 3, "u16"])];
    const buffer = await writeExcelFile(sheets).toBuffer();
    await openWith("");
    await press("Import");
    await tray.locator("input[type=file]").setInputFiles({ name: "map.xlsx", mimeType: "application/zip", buffer });
    await control("Address base").selectOption("oneBased");
    await control("Take row 3").uncheck();
    await control("Sheet").selectOption("Input registers");
    await press("Use this");
    await editor.close();
    assert.deepEqual((await saved()).fields, [{ name: "b", function: 4, address: 1, type: "u16" }]);
  });

  it("asks again for another sheet, which may count in its own way", async () => {
    const data = [
      ["Name", "Address", "Type"],
      ["a", 1, "u16"],
    ];
    const buffer = await writeExcelFile(
      ["Holding registers", "Input registers"].map((sheet) => ({ sheet, data })),
    ).toBuffer();
    await openWith("");
    await press("Import");
    await tray.locator("input[type=file]").setInputFiles({ name: "map.xlsx", mimeType: "application/zip", buffer });
    await control("Address base").selectOption("oneBased");
    await control("Sheet").selectOption("Input registers");
    await tray.getByText("Function 04").first().waitFor();
    assert.equal(await control("Address base").inputValue(), "");
    await editor.close("cancel");
  });

  it("aims Probe at the instrument whose panel it was opened from, before that is saved", async () => {
    const buses = ["first", "second"].map((id) => ({ id, type: "flowmeter-bus", transport: "simulator" }));
    await editor.load(onTab([...buses, { id: "device", type: "flowmeter-device", bus: "first", profile: "c300" }]));
    await editor.open("device");
    await editor.input("bus").selectOption("second");
    await editor.input("address").fill("7");
    await tray.locator("select:has(option[value=c300])").selectOption({ label: "Another instrument: my own profile…" });
    await editor.input("btn-customProfile-add").click();
    await press("Probe");
    assert.deepEqual(
      [await control("Bus").inputValue(), await control("Device address").inputValue()],
      ["second", "7"],
    );
    await page.locator(".red-ui-tray:last-of-type #node-config-dialog-cancel").click();
    await control("Device address").waitFor({ state: "detached" });
    await editor.close("cancel");
  });

  it("aims Probe at the profile's factory address, where a device's own is blank", async () => {
    const definition = { ...builtInProfiles().get("c300"), id: "mine" };
    definition.line = { ...definition.line, address: 247 };
    await editor.load(
      onTab([
        { id: "bus", type: "flowmeter-bus", transport: "simulator" },
        { id: "mine", type: "flowmeter-profile", definition },
        { id: "device", type: "flowmeter-device", bus: "bus", customProfile: "mine", address: "" },
      ]),
    );
    await editor.open("mine");
    await press("Probe");
    assert.equal(await control("Device address").inputValue(), "247");
    await editor.close("cancel");
  });

  it("asks for the names flow and total until both are there", async () => {
    await openWith({ version: 1, id: "mine", fields: ["Flow", "Total"].map((name, address) => ({ name, address })) });
    const asks = async (kind) => (await editor.notes(kind)).some((text) => text.includes("in lower case"));
    assert.ok(await asks("warning"));
    await type("Name, row 1", "flow");
    assert.deepEqual([await asks("warning"), await asks("hint")], [false, true]);
    await type("Name, row 2", "total");
    assert.ok(!(await asks("hint")));
    await editor.close("cancel");
  });

  it("changes nothing when it is opened and closed", async () => {
    const profile = { ...builtInProfiles().get("c300"), id: "mine" };
    for (const definition of [profile, JSON.stringify(profile), "${MAP}", "{ broken", undefined]) {
      await openWith(definition);
      await editor.close();
      assert.deepEqual(await saved(), definition);
    }
  });

  it("copies a built-in profile under its own id, and keeps the rest through edits to the table and the JSON", async () => {
    await openWith("");
    await press("Import");
    await control("Copy a built-in").selectOption("c300");
    await press("Use this");
    await type("Scale, row 2", "0,01");
    await press("Edit JSON");
    await page.waitForFunction(
      "window.monaco?.editor.getModels().some((model) => model.getValue().includes('c300-map'))",
    );
    await page.evaluate(() => {
      const model = monaco.editor.getModels().find((it) => it.getValue().includes("c300-map"));
      model.setValue(model.getValue().replace('"version": 1,', '"version": 1, "maxRead": 20,'));
    });
    await editor.close();
    await type("Unit, row 2", "K");
    await editor.close();

    const { evidence: _, demoAddress: __, ...expected } = structuredClone(builtInProfiles().get("c300"));
    Object.assign(expected.fields[1], { scale: 0.01, unit: "K" });
    const { evidence, ...definition } = await saved();
    assert.deepEqual(definition, { ...expected, id: "c300-map", maxRead: 20 });
    assert.equal(evidence.level, "user");
  });

  it("leaves the map alone after a bad row, and shows users' text as text", async () => {
    const definition = { version: 1, id: MARKUP, fields: [{ name: MARKUP, address: 1, unit: MARKUP }] };
    await openWith(definition);
    await press("Import");
    await control("Or paste rows").fill(`Name\tAddress\tType\na\t1\t${MARKUP}\n__proto__\t__row__\tu16`);
    await control("Address base").selectOption("oneBased");
    const [first, second] = await editor.notes("error");
    assert.ok(first.startsWith(`column C (Type): “${MARKUP}” is not a known type`), first);
    assert.ok(second.startsWith("column B (Address): “__row__” is not an address"), second);
    assert.equal(await page.locator("#injected").count(), 0);
    await editor.close();
    assert.deepEqual(await saved(), definition);
  });

  it("marks a field named __proto__, which does no harm and can be mended", async () => {
    await openWith({ version: 1, id: "mine", fields: [{ name: "flow", address: 1 }] });
    await type("Name, row 1", "__proto__");
    assert.match((await editor.notes("error"))[0], /^Row 1, column Name: The name “__proto__” is reserved/);
    await editor.close();
    assert.match(String(await editor.problems("map")), /is reserved/);
    assert.deepEqual(await page.evaluate("Object.keys(Object.prototype)"), []);
    await editor.open("map");
    await type("Name, row 1", "flow");
    await editor.close();
    assert.deepEqual((await saved()).fields, [{ name: "flow", address: 1 }]);
  });

  it("edits, exports and imports 2,000 fields, and keeps the saved id", async () => {
    const fields = Array.from({ length: 2000 }, (_, address) => ({ name: `=f${address}`, address }));
    await openWith({ version: 1, id: "large", fields });
    assert.ok(await tray.getByRole("button", { name: "Add field" }).isDisabled());
    await control("Find a name or address").fill("f1999");
    await type("Unit, row 2000", "kg");
    const [download] = await Promise.all([page.waitForEvent("download"), press("Export CSV")]);
    assert.equal(download.suggestedFilename(), "large.csv");
    await editor.close("cancel");

    await openWith({ version: 1, id: "kept", fields: fields.slice(0, 1) });
    await press("Import");
    await tray.locator("input[type=file]").setInputFiles(await download.path());
    await press("Use this");
    await editor.close();
    assert.deepEqual(await saved(), {
      version: 1,
      id: "kept",
      fields: fields.with(1999, { ...fields[1999], unit: "kg" }),
    });
  });

  it("refuses a file over 1 MB, in the panel and at the route", async () => {
    const buffer = Buffer.alloc(2 ** 20 + 3, "a");
    await openWith("");
    await press("Import");
    await tray.locator("input[type=file]").setInputFiles({ name: "large.csv", mimeType: "text/csv", buffer });
    await tray.getByText("larger than the limit of 1 MB").waitFor();
    await editor.close("cancel");
    const body = JSON.stringify({ base64: buffer.toString("base64") });
    const headers = { "content-type": "application/json" };
    const response = await fetch(`${red.url}/flowmeter/profile/import`, { method: "POST", headers, body });
    assert.match((await response.json()).message, /1 MB at most/);
  });

  it("is built with a JSON Schema that takes each built-in profile, and no unknown property", () => {
    const schema = z.fromJSONSchema(JSON.parse(readFileSync(join(ROOT, "dist/profile.schema.json"), "utf8")));
    for (const profile of builtInProfiles().values()) {
      assert.ok(schema.safeParse(profile).success, profile.id);
      assert.ok(!schema.safeParse({ ...profile, byteorder: "ABCD" }).success);
    }
  });
});
