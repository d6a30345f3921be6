import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { needBrowser } from "../support/browser";
import { PHONE, chosenHost, deploy, importExample, openDashboard, press, shows } from "../support/dashboard";
import { openEditor } from "../support/editor";
import { nodeNamed } from "../support/examples";
import { hex } from "../support/frames";
import { startNodeRed } from "../support/node-red";
import { cleanUp, eventually } from "../support/processes";
import { needPrograms } from "../support/programs";
import { realPlant } from "../support/real-plant";
import { stallingLink } from "../support/stalling-link";

const PURGE = "<b>Purge</b> {{1+1}}";

// The registers are those of the manuals. A C300 has its set-point at 0x22, in thousandths, and an AS200 a float at 2.
const c300Setpoint = ({ holding }) => (holding.get(0x22) * 0x10000 + holding.get(0x23)) / 1000;
function as200Setpoint({ holding }) {
  const words = Buffer.alloc(4);
  [2, 3].forEach((address, at) => words.writeUInt16BE(holding.get(address), 2 * at));
  return words.readFloatBE();
}

/** Its flow is its set-point at once. */
function followSetpoint(c300, onReset) {
  c300.onWrite = (address, words) => {
    if (address === 0x18) onReset();
    c300.put(address, words);
    c300.put(0x16, [c300.holding.get(0x22), c300.holding.get(0x23)]);
  };
}

/** Node-RED has no totalizer here, so the plant's zone is this computer's. */
async function showsPlantsTime(locator) {
  const lately = Array.from({ length: 30 }, (_, ago) => new Date(Date.now() - 1000 * ago).toLocaleTimeString("en-GB"));
  await shows(locator, [new RegExp(lately.join("|"))]);
}

// These tests are one user's session, and run in order.
describe("the control page, on a real serial line", function () {
  this.timeout(90_000);
  let plant, red, link, example, page, errors;

  const device = (id, name, profile, address, more) => ({
    id,
    type: "flowmeter-device",
    name,
    bus: "bus",
    profile,
    address,
    ...more,
  });
  const devices = () => [
    device("argon", "Argon", "c300", 1),
    device("purge", PURGE, "as200", 2, { options: { fullScale: 20_000 } }),
    device("steam", "Steam", "sb2100", 3),
    device("tracer", "Tracer", "c300", 5),
  ];
  const deployWith = (list, type = "nodes") =>
    red.deploy([...example, { id: "bus", type: "flowmeter-bus", path: plant.path }, ...list], type);

  const form = (name, on = page) => on.getByRole("form", { name, exact: true });
  const box = (name, on = page) => form(name, on).getByRole("textbox");
  const figure = (name, on = page) => on.locator(`[data-field=${name}] > span`);
  const outcome = (on = page) => on.locator(".fm-valve > :is(.fm-outcome, .fm-error)");
  const isLive = (on = page) => shows(on.locator(".fm-control-head .fm-state"), [/^(live|实时)$/]);
  const report = () => page.locator(".fm-closing li > :is(span, b)");
  const recipe = () => page.locator(".fm-recipe");
  const written = () => plant.writes.splice(0).map((request) => hex(request.subarray(0, -2)));
  const choose = (id, on = page) => on.getByRole("combobox", { name: /^(Controller|控制器)$/ }).selectOption(id);
  async function set(text, name = "Set-point") {
    await box(name).fill(text);
    await press(form(name), "Set");
  }

  before(async function () {
    needBrowser(this);
    needPrograms(this, "socat");
    this.timeout(600_000);
    plant = await realPlant();
    plant.spare.isOff = false;
    followSetpoint(plant.c300, () => (plant.counter.litres = 0));
    followSetpoint(plant.spare);
    red = await startNodeRed(await chosenHost());
    const editor = await openEditor(red);
    await importExample(editor, "13-dashboard-control");
    await deploy(editor);
    example = await editor.flows();
    await editor.page.context().browser().close();
    link = await stallingLink(Number(new URL(red.url).port));
    ({ page, errors } = await openDashboard({ url: `http://127.0.0.1:${link.port}` }, "/control"));
    page.setDefaultTimeout(20_000);
  });
  after(cleanUp);
  beforeEach(() => void written());
  afterEach(() =>
    assert.deepEqual(
      errors.splice(0).filter((text) => !/ERR_|WebSocket|SIO/.test(text)),
      [],
    ),
  );

  it("says how to add a controller, and then lists those that come, with no write", async () => {
    await page.getByText("No flow controller yet").waitFor();
    await deployWith(devices());
    await shows(page.locator(".fm-control-head option"), [PURGE, "Argon", "Tracer"]);
    await choose("argon");
    await page.waitForURL(/device=argon/);
    await page.reload();
    await shows(figure("flow"), ["12.345 slm"]);
    assert.deepEqual([written(), await page.locator(".fm-simulated, .fm-old, .fm-note").count()], [[], 0]);
  });

  it("writes the slider's value in the unit that it shows, and nothing above full scale", async () => {
    await shows(form("Set-point").locator("small"), ["0 – 20 slm"]);
    await box("Set-point").fill("50");
    await box("Set-point").press("Enter");
    await page.getByText("At most 20 slm.").waitFor();
    await form("Set-point").getByRole("slider").fill("7.5");
    await press(form("Set-point"), "Set");
    await shows(outcome(), [/^Set to 7.5 slm/]);
    assert.deepEqual(written(), ["01 10 00 21 00 03 06 00 00 00 00 1D 4C"]);
    await shows(page.locator(".fm-figures .fm-figure > span"), ["7.5 slm", "7.5 slm"]);

    await set("40", "Valve opening");
    await shows(outcome(), [/^Opening set to 40 %/]);
    await shows(figure("valve"), ["40 %"]);
    assert.deepEqual(written(), ["01 10 00 21 00 04 08 00 03 00 00 00 00 0F A0"]);
  });

  it("drops a half-typed value and an open question with the controller, and offers only what an AS200 can", async () => {
    await box("Set-point").fill("15");
    await press(page, "Reset…");
    await choose("purge");
    await shows(page.locator(".fm-setter small"), ["0 – 20,000 mL/min"]);
    assert.deepEqual([await box("Set-point").inputValue(), await page.getByRole("alertdialog").count()], ["", 0]);
    await set("1500");
    await shows(outcome(), [/^Set to 1,500 mL\/min/]);
    assert.equal(as200Setpoint(plant.as200), 1500);
    await press(page, `Close ${PURGE}`);
    await shows(outcome(), [/^Closed/]);
    assert.equal(as200Setpoint(plant.as200), 0);
    assert.deepEqual(
      written().filter((request) => !request.startsWith("02")),
      [],
    );
  });

  it("resets a total only after the question", async () => {
    await choose("argon");
    await press(page, "Reset…");
    await press(page, "Keep it");
    await press(page, "Reset…");
    assert.deepEqual(written(), []);
    await press(page, "Reset the total");
    await shows(page.locator(".fm-total > :not(:first-child)"), [/^Reset. The total was 123,4\d\d[.\d]* L/]);
    assert.deepEqual(written(), ["01 10 00 18 00 04 08 00 00 00 00 00 00 00 00"]);
  });

  it("keeps two browsers apart, and has Close all in reach on a phone in Chinese", async () => {
    const other = await openDashboard(red, "/control", {
      locale: "zh-CN",
      viewport: PHONE,
      timezoneId: "Asia/Kathmandu",
    });
    await choose("tracer", other.page);
    await box("设定值", other.page).fill("30");
    await press(form("设定值", other.page), "设定");
    await shows(outcome(other.page), [/设为 30 sccm/]);
    await showsPlantsTime(outcome(other.page));
    await set("2");
    await shows(outcome(), [/^Set to 2 slm/]);
    assert.deepEqual([c300Setpoint(plant.c300), c300Setpoint(plant.spare), written().length], [2, 30, 2]);
    await shows(figure("setpoint", other.page), ["30 sccm"]);

    for (const place of [".fm-recipe", ".fm-control-head"]) {
      await other.page.locator(place).scrollIntoViewIfNeeded();
      const { y, height } = await other.page.getByRole("button", { name: "全部关阀" }).boundingBox();
      assert.ok(y > 0 && y + height <= PHONE.height);
    }
    assert.ok(await other.page.evaluate("document.documentElement.scrollWidth <= innerWidth"));
    await press(other.page, "全部关阀");
    await shows(other.page.locator(".fm-closing h2"), [/^已关闭 3 \/ 3/]);
    await showsPlantsTime(other.page.locator(".fm-closing h2"));
    assert.deepEqual([c300Setpoint(plant.c300), c300Setpoint(plant.spare), other.errors], [0, 0, []]);
    await other.page.context().browser().close();
  });

  it("carries out no command that a stalled network delivers late, but for a close", async () => {
    await set("1");
    await shows(figure("flow"), ["1 slm"]);
    written();
    await box("Set-point").fill("9");
    link.stall();
    await press(form("Set-point"), "Set");
    await press(page, "Close all");
    await page.getByText("No contact with Node-RED.").waitFor();
    await shows(page.locator("[data-field=flow] .fm-old"), ["1"]);
    link.resume();
    await shows(outcome(), [/^Too late/]);
    await shows(page.locator(".fm-closing h2, .fm-closing .fm-error b"), [/^3 of 3 closed/]);
    await shows(figure("flow"), ["0 slm"]);
    assert.deepEqual(
      written().filter((request) => !/( 00){4}$/.test(request)),
      [],
    );
    await press(page.locator(".fm-closing"), "Hide");
  });

  it("replays nothing that was pressed while the connection was down, and keeps saying so after a page load", async () => {
    link.cut();
    await press(form("Set-point"), "Set");
    await shows(outcome(), [/^No (contact with|answer from) Node-RED/]);
    await press(page, "Close Argon");
    await shows(outcome(), [/^No contact with Node-RED/]);
    await press(page, "Close all");
    await page.getByText("The values on this page are old").waitFor();
    link.resume();
    await isLive();
    await page.reload();
    await isLive();
    await shows(outcome(), [/^No contact with Node-RED/]);
    await shows(page.locator(".fm-closing li > b"), Array(3).fill("may still be open"));
    await press(page.locator(".fm-closing"), "Hide");
    assert.deepEqual(written(), []);
  });

  it("shows old values and advice while the adapter is out, and works again 2 s later", async () => {
    await plant.unplug();
    await set("11");
    await shows(page.locator("[data-field=flow] .fm-old"), ["0"]);
    await shows(outcome(), [/adapter or gateway is plugged in/]);
    await pause(2000);
    await plant.plugIn();
    await isLive();
    assert.deepEqual([written(), await page.locator(".fm-old").count()], [[], 0]);
    await set("3");
    await shows(figure("flow"), ["3 slm"]);
  });

  it("tells which valve Close all could not close, and a failed close after the user has turned away", async () => {
    await choose("purge");
    await isLive();
    plant.as200.isOff = true;
    await press(page, `Close ${PURGE}`);
    await choose("argon");
    await press(page, "Close all");
    await shows(report(), [PURGE, "may still be open", "Argon", "closed", "Tracer", "closed"]);
    await shows(page.locator(".fm-closing h2"), [/^2 of 3 closed/]);
    await shows(page.locator(".fm-elsewhere"), [/^<b>Purge.*may still be open/]);
    assert.equal(c300Setpoint(plant.c300), 0);
    plant.as200.isOff = false;
    for (const place of [".fm-closing", ".fm-elsewhere"]) await press(page.locator(place), "Hide");
  });

  it("doses in the controller's own units, until its valve is closed", async () => {
    const dose = page.locator(".fm-dose");
    await shows(dose.locator(".fm-unit-text"), ["SL", "slm"]);
    await dose.getByRole("textbox", { name: "Amount" }).fill("5");
    await dose.getByRole("textbox", { name: "At a flow of" }).fill("6");
    await press(dose, "Start");
    await shows(dose.locator(".fm-task-state, .fm-progress span"), ["Running", /^0\.\d+ \/ 5 SL/]);
    assert.equal(c300Setpoint(plant.c300), 6);
    await page.getByText("A dose or a recipe drives this valve").waitFor();
    await press(page, "Close Argon");
    await shows(dose.locator(".fm-task-state, .fm-note"), ["Stopped", /closed by another command/]);
    assert.equal(c300Setpoint(plant.c300), 0);
  });

  it("refuses a blend that a controller cannot make, runs one that it can, and changes it without closing", async () => {
    const enter = async (entries) => {
      for (const [name, text] of Object.entries(entries)) await recipe().getByRole("textbox", { name }).fill(text);
    };
    await set("1");
    await shows(outcome(), [/^Set to 1 slm/]);
    written();
    await recipe().getByLabel("Gas 1", { exact: true }).selectOption("argon");
    await recipe().getByLabel("Gas 2", { exact: true }).selectOption("tracer");
    await enter({ "Share of gas 1": "90", "Share of gas 2": "10", "Total flow": "5" });
    await press(recipe(), "Start");
    await shows(recipe().locator(".fm-error"), [/^out of range.*Tracer/]);
    assert.deepEqual(written(), []);

    await enter({ "Share of gas 1": "99", "Share of gas 2": "1" });
    await press(recipe(), "Start");
    await shows(recipe().locator("td:nth-child(-n+4)"), [
      "Argon",
      "99 %",
      "99 %",
      "4.95 slm",
      "Tracer",
      "1 %",
      "1 %",
      "0.05 slm",
    ]);
    await shows(outcome(), []);
    written();
    await enter({ "Total flow": "4" });
    await press(recipe(), "Change");
    await shows(recipe().locator("td:nth-child(4)"), ["3.96 slm", "0.04 slm"]);
    assert.deepEqual(written().sort(), [
      "01 10 00 21 00 03 06 00 00 00 00 0F 78",
      "05 10 00 21 00 03 06 00 00 00 00 9C 40",
    ]);
    await press(page, "Close all");
    await shows(recipe().locator(".fm-task-state"), ["Stopped"]);
    assert.deepEqual([c300Setpoint(plant.c300), c300Setpoint(plant.spare)], [0, 0]);
  });

  it("does not start a blend again with Change, whether or not the page knows that it has ended", async () => {
    const change = recipe().getByRole("button", { name: "Change" });
    assert.ok(await change.isDisabled());
    await press(recipe(), "New blend");
    await recipe().getByRole("button", { name: "Start" }).dblclick();
    await shows(recipe().locator(".fm-task-state, .fm-error"), ["Running"]);

    link.stall();
    red.send(nodeNamed(example, "link in", "Your own recipes").id, { payload: "abort" });
    await change.click();
    await eventually(() => c300Setpoint(plant.c300) === 0 && c300Setpoint(plant.spare) === 0);
    written();
    link.resume();
    await shows(recipe().locator(".fm-task-state, .fm-error"), ["Stopped", /no blend to change/]);
    assert.deepEqual(written(), []);
    // A reload keeps that note.
    await page.evaluate("sessionStorage.clear()");
  });

  it("shows a recipe that a flow has started, also after a page load, and why it failed", async () => {
    const steps = [
      { set: { Argon: "1 slm" }, seconds: 90 },
      { set: { Argon: "2 slm", Tracer: "20 sccm" }, seconds: 600 },
    ];
    red.send(nodeNamed(example, "link in", "Your own recipes").id, { payload: { steps } });
    await page.reload();
    await shows(page.locator(".fm-standing"), [/^Step 1 of 2 · 1:[23]\d left · 11:[23]\d in all/]);
    await press(recipe(), "Next step");
    await shows(page.locator(".fm-standing"), [/^Step 2 of 2/]);
    await eventually(() => c300Setpoint(plant.spare) === 20);
    plant.spare.isOff = true;
    await eventually(() => c300Setpoint(plant.c300) === 0);
    plant.spare.isOff = false;
    await shows(recipe().locator(".fm-task-state, .fm-error"), ["Failed", /^A controller stopped answering.*Tracer/]);
  });

  it("puts no other controller in the place of one that has gone, and offers a read-only or rangeless one no set-point", async () => {
    await box("Set-point").fill("8");
    const [, purge, , tracer] = devices();
    await deployWith([
      { ...purge, options: {} },
      { ...tracer, readOnly: true },
    ]);
    await page.getByText("no longer there").waitFor();
    assert.equal(await page.locator(".fm-valve").count(), 0);
    await choose("tracer");
    await shows(page.locator(".fm-valve > *"), [/read-only/]);
    await choose("purge");
    await shows(page.locator(".fm-valve > :not(.fm-outcome)"), [/full scale is not known/, `Close ${PURGE}`]);
    assert.deepEqual([written(), await page.locator(".fm-dose").count()], [[], 0]);
    await press(page, "Close all");
    await shows(report(), ["Tracer", "read-only, not closed", PURGE, "closed"]);
  });

  it("loads a page that was opened while a deploy waited for a valve", async () => {
    const guard = { id: "guard", z: example[0].id, x: 0, y: 0, type: "set-valve", device: "tracer", safeOnStop: true };
    await deployWith([...devices(), guard]);
    plant.spare.isOff = true;
    const deployed = deployWith(devices(), "full");
    await pause(500);
    await page.reload();
    await pause(2000);
    await page.getByText("Loading").waitFor();
    plant.spare.isOff = false;
    await deployed;
    await isLive();
  });

  it("goes on beside the dashboard, imported afterwards", async () => {
    await deployWith(devices());
    const editor = await openEditor(red);
    await importExample(editor, "08-dashboard");
    await deploy(editor);
    await shows(page.locator(".fm-links a"), ["Overview", "Meter", "Reports", "Control"]);
    await choose("argon");
    await set("4");
    await shows(figure("flow"), ["4 slm"]);
    assert.deepEqual(written(), ["01 10 00 21 00 03 06 00 00 00 00 0F A0"]);
  });
});
