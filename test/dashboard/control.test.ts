import assert from "node:assert/strict";
import { clockText, flowScale, readEntry, sliderStep } from "../../src/dashboard/control/amounts";
import { orderOf, unitsFor } from "../../src/dashboard/control/blend";
import { startClosing, tally, withAnswer, withSilence } from "../../src/dashboard/control/closing";
import { Commands } from "../../src/dashboard/control/commands";
import { controllersIn, formKeyOf, optionsOf, takenOver } from "../../src/dashboard/control/controllers";
import { Outcomes } from "../../src/dashboard/control/outcomes";
import { withReading } from "../../src/dashboard/control/recent";
import { readExample } from "../support/examples";

const controller = (id, more = {}) => ({
  id,
  name: id,
  profile: "any",
  simulated: false,
  range: { fullScale: 20, unit: "slm" },
  can: { close: true, dose: true },
  valve: { owner: null },
  ...more,
});
const meter = controller("meter", { valve: null, can: {} });

describe("the control example", () => {
  const flows = readExample("13-dashboard-control");

  it("names no device or unit, and has no function node", () => {
    assert.deepEqual(
      flows.filter(({ type, device }) => device || /^(function|flowmeter-(bus|device))$/.test(type)),
      [],
    );
    assert.doesNotMatch(JSON.stringify(flows), /sccm|\bslm\b|L\/min/);
  });

  it("says first that it has no login", () => {
    assert.match(flows.find(({ type }) => type === "comment").name, /no login/);
  });
});

describe("a number on the control page", () => {
  const read = (text, limits = {}) => readEntry(text, { unit: "slm", max: 2000, ...limits });

  it("may be typed with a point, a comma or full-width digits", () => {
    const values = ["12.5", " 12,5 ", "１２。５", ".5", "0,125", "5.", "0", "2000"].map((text) => read(text).value);
    assert.deepEqual(values, [12.5, 12.5, 12.5, 0.5, 0.125, 5, 0, 2000]);
  });

  it("is refused where it could mean something else, or is out of range", () => {
    for (const text of ["1,250", "5 sccm", "40 %", "1e3", "10²", "-1", "0x10", "1.2.3", ".", "2000.1"]) {
      assert.deepEqual([text, read(text).value, typeof read(text).problem], [text, undefined, "string"]);
    }
    assert.equal(read("0", { mustBePositive: true }).problem, "It must be above 0.");
    assert.deepEqual(read(" "), { problem: undefined });
  });

  it("goes out with the instrument's unit, or in percent where that is not known", () => {
    assert.deepEqual(flowScale(controller("a")).payload(5), { flow: 5, unit: "slm" });
    const { unit, max, payload } = flowScale(controller("a", { range: { fullScale: 500, unit: null } }));
    assert.deepEqual([unit, max, payload(5)], ["%", 100, { percent: 5 }]);
  });

  it("has a slider whose steps suit the range, and a time that reads like a clock", () => {
    assert.deepEqual([0.5, 20, 100, 20_000].map(sliderStep), [0.001, 0.1, 1, 100]);
    assert.deepEqual([0, 64_100, 7_265_000].map(clockText), ["0:00", "1:05", "2:01:05"]);
  });
});

describe("a command from the control page", () => {
  it("expires 3 s after Node-RED's time, and is not sent before that is known", async () => {
    const sent = [];
    let [steadyMs, hear] = [500, undefined];
    const flow = { listen: (listener) => (hear = listener), ask: async (msg) => (sent.push(msg), { payload: "ok" }) };
    const commands = new Commands(flow, () => steadyMs);
    await assert.rejects(commands.send({ command: "set" }), { code: "NO_CONTACT" });
    hear({ now: 1_000_000 });
    steadyMs += 700;
    assert.equal(await commands.send({ command: "set" }), "ok");
    assert.deepEqual(sent, [{ command: "set", expires: 1_003_700 }]);
  });

  it("never expires if it closes a valve, and is then sent before Node-RED's time is known", async () => {
    const sent = [];
    const commands = new Commands({ listen() {}, ask: async (msg) => (sent.push(msg), {}) });
    for (const payload of ["close", "abort", "pause"]) await commands.send({ payload });
    for (const payload of ["resume", "skip"]) await assert.rejects(commands.send({ payload }), { code: "NO_CONTACT" });
    assert.deepEqual(sent, [{ payload: "close" }, { payload: "abort" }, { payload: "pause" }]);
  });

  it("does not have its failure hidden by the late success of an earlier one", async () => {
    const outcomes = new Outcomes();
    let answer;
    const set = outcomes.follow("set a", "Argon", new Promise((resolve) => (answer = resolve)));
    await outcomes.follow("set a", "Argon", Promise.reject(Object.assign(new Error("gone"), { code: "PORT" })));
    answer("Set");
    await set;
    outcomes.dismissDone();
    assert.deepEqual(outcomes.failedOutside(["set a"]), []);
    assert.deepEqual(outcomes.failedOutside(["set b"]), [
      { place: "set a", subject: "Argon", state: "failed", problem: { code: "PORT", message: "gone" } },
    ]);
  });
});

describe("a command that was under way when the page was built anew", () => {
  it("is shown as unanswered, while an earlier success is forgotten", async () => {
    const [before, after] = [new Outcomes(), new Outcomes()];
    await before.follow("set a", "Argon", Promise.resolve("Set"));
    void before.follow("set b", "CO2", new Promise(() => {}));
    after.restore(JSON.parse(JSON.stringify(before.unconfirmed)));
    assert.deepEqual([after.at("set a"), after.at("set b").problem.code], [undefined, "NO_ANSWER"]);
  });
});

describe("the note of a set-point", () => {
  it("is out of date once, when a dose or a recipe takes the valve", () => {
    const owned = (owner) => [
      { id: "a", valve: { owner } },
      { id: "meter", valve: null },
    ];
    const changes = [
      [null, "blend"],
      ["dose", "blend"],
      ["blend", "blend"],
      ["blend", null],
      [null, null],
    ];
    assert.deepEqual(
      changes.map(([before, now]) => takenOver(owned(now), owned(before)).length),
      [1, 1, 0, 0, 0],
    );
  });

  it("goes alone, and a failure stays", async () => {
    const outcomes = new Outcomes();
    for (const place of ["a", "b"]) await outcomes.follow(place, place, Promise.resolve("Set"));
    outcomes.fail("c", "c", { code: "TIMEOUT" });
    for (const place of ["a", "c"]) outcomes.dismissDone(place);
    assert.deepEqual(
      ["a", "b", "c"].map((place) => outcomes.at(place)?.state),
      [undefined, "done", "failed"],
    );
  });
});

describe("the report of Close all", () => {
  const devices = [controller("a"), controller("b"), controller("locked", { can: { close: false } }), meter];
  const after = (...answers) =>
    answers.reduce(
      (closing, answer) => withAnswer(closing, { closing: "now", ...answer }, devices),
      startClosing(devices, "now", 0),
    );
  const states = ({ valves }) => valves.map(({ name, state, problem }) => `${name} ${problem?.code ?? state}`);
  const closed = { payload: { applied: 0 } };

  it("counts a valve as closed only on its own answer to this press", () => {
    const closing = after({ device: "a", ...closed }, { device: "b", ...closed, closing: "earlier" });
    assert.deepEqual(states(closing), ["a closed", "b closing", "locked read-only"]);
    assert.deepEqual(tally(closing), { closed: 1, waiting: 1, doubtful: 0, all: 3 });
    assert.deepEqual(states(withSilence(closing)), ["a closed", "b NO_ANSWER", "locked read-only"]);
  });

  it("doubts a valve that failed or was overtaken, and lists one that the page did not know", () => {
    const closing = after(
      { device: "a", payload: { applied: 5, superseded: true } },
      { device: "b", ...closed, error: { code: "TIMEOUT" } },
      { device: "new", error: { code: "CONFIG" } },
    );
    assert.deepEqual(states(closing), ["a BUSY", "b TIMEOUT", "locked read-only", "new CONFIG"]);
  });

  it("doubts every valve if the request was refused, and takes an answer that comes after the wait", () => {
    assert.deepEqual(states(after({ error: { code: "LATE" } })), ["a LATE", "b LATE", "locked read-only"]);
    const late = withAnswer(withSilence(after()), { closing: "now", device: "a", ...closed }, devices);
    assert.equal(states(late)[0], "a closed");
  });
});

describe("the selector of controllers", () => {
  it("leaves out meters, and keeps the chosen one when its settings go wrong", () => {
    const broken = { ...meter, id: "broken", profile: null };
    const ids = (chosen) => controllersIn([controller("a"), meter, broken], chosen).map(({ id }) => id);
    assert.deepEqual([ids("a"), ids("meter"), ids("broken")], [["a"], ["a"], ["a", "broken"]]);
  });

  it("tells namesakes apart, and shows no other in place of one that has gone", () => {
    const twins = [1, 2].map((address) =>
      controller(`id${address}`, { name: "Argon", bus: "Line", address, simulated: address === 2 }),
    );
    assert.deepEqual(optionsOf(twins, "gone"), [
      ["gone", "Choose a controller"],
      ["id1", "Argon (Line #1)"],
      ["id2", "Argon (Line #2, simulated)"],
    ]);
  });

  it("starts the forms afresh for another unit, or when the simulator gives way to an instrument", () => {
    const changes = [{}, { state: "failing" }, { range: { fullScale: 20, unit: "sccm" } }, { simulated: true }];
    const [usual, ...others] = changes.map((change) => formKeyOf(controller("a", change)));
    assert.deepEqual(
      others.map((key) => key === usual),
      [true, false, false],
    );
  });
});

describe("the blend's form", () => {
  const devices = [controller("a"), controller("b", { range: { fullScale: 100, unit: "sccm" } }), meter];
  const draft = (...rows) => ({ total: "1,5", unit: "slm", gases: rows.map(([device, share]) => ({ device, share })) });

  it("gives one endless step, by node id and with its unit", () => {
    assert.deepEqual(orderOf(draft(["a", "99.9"], ["", ""], ["b", "0,1"]), devices), {
      payload: { steps: [{ total: "1.5 slm", shares: { a: 99.9, b: 0.1 } }] },
    });
    assert.ok(orderOf(draft(["a", "66.6"], ["b", "33.3"]), devices).payload);
  });

  it("sends nothing that is unfinished, wrong, or for a controller that has gone", () => {
    assert.deepEqual(orderOf(draft(["a", "100"], ["b", ""]), devices), {});
    assert.deepEqual(orderOf(draft(["a", "80"], ["", "20"]), devices), {});
    const problemWith = (second) => orderOf(draft(["a", "80"], second), devices);
    assert.deepEqual(problemWith(["b", "15"]), { problem: "The shares add up to 95 %, not 100 %." });
    assert.deepEqual(problemWith(["a", "20"]), { problem: "Use each controller once." });
    for (const id of ["gone", "meter"]) assert.match(problemWith([id, "20"]).problem, /no longer available/);
  });

  it("keeps the total's unit when the controllers change", () => {
    assert.deepEqual(unitsFor(draft(["b", "100"]), devices), ["slm", "sccm"]);
  });
});

describe("the control page's trend", () => {
  const trendOf = (...readings) =>
    readings
      .map(([time, value, more]) => ({ name: "flow", time, value, unit: "slm", stale: false, ...more }))
      .reduce(withReading, [])
      .map(({ value }) => value);

  it("takes each reading once, and draws no line across an outage", () => {
    assert.deepEqual(trendOf([0, 1], [0, 1], [1000, 2], [2000, 3, { stale: true }], [9000, 4]), [1, 2, null, 4]);
  });

  it("forgets what is too old, or in another unit", () => {
    assert.deepEqual(trendOf([0, 1], [200_000, 2]), [null, 2]);
    assert.deepEqual(trendOf([0, 1], [1000, 2, { unit: "sccm" }]), [2]);
  });
});
