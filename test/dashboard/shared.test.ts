import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { adviceFor, problemOf } from "../../src/dashboard/shared/advice";
import { isOld, stateText, withoutContact } from "../../src/dashboard/shared/device";
import { Flow } from "../../src/dashboard/shared/flow";
import { ago, exact, rounded } from "../../src/dashboard/shared/format";
import { languageOf } from "../../src/dashboard/shared/language";
import { Reconnector } from "../../src/dashboard/shared/reconnect";
import { ERROR_CODES } from "../../src/lib/errors";

describe("the pages' words", () => {
  it("are in the first language of the browser that they speak", () => {
    const lists = [["zh-CN", "en"], ["en-GB", "zh"], ["de", "zh-TW"], ["de"], ["zha"], []];
    assert.deepEqual(lists.map(languageOf), ["zh", "en", "zh", "en", "en", "en"]);
  });

  it("give each error code advice of its own, and an unknown one that of a fault", () => {
    assert.equal(new Set(ERROR_CODES.map((code) => adviceFor(code).advice)).size, ERROR_CODES.length);
    for (const code of ["ENOENT", "constructor"]) assert.equal(adviceFor(code), adviceFor("INTERNAL"));
    assert.equal(problemOf({ message: "FlowmeterError: Argon: no reply" }).message, "Argon: no reply");
    assert.deepEqual(problemOf(null), { code: "INTERNAL", message: "" });
  });

  it("write numbers without losing a whole digit or a small flow", () => {
    assert.deepEqual(
      [123456.789, 45.918, 0.00012345, -0, null].map((value) => rounded(value)),
      ["123,457", "45.92", "0.0001235", "0", "–"],
    );
    assert.deepEqual([50684315.125, 0.1 + 0.2, "N2", false].map(exact), ["50,684,315.125", "0.3", "N2", "no"]);
    assert.deepEqual([rounded(4.32109e-21), exact(-2.5e-7), exact(0.000001)], ["4.321E-21", "-2.5E-7", "0.000001"]);
    assert.deepEqual([59_999, 120_000, 7_200_000, 3e8].map(ago), ["59 s ago", "2 min ago", "2 h ago", "3 days ago"]);
  });
});

describe("a device on a page that has lost Node-RED", () => {
  it("is old in every field, and goes on ageing", () => {
    const live = { state: "live", error: null, ageMs: 300, fields: [{ name: "flow", ageMs: 300, stale: false }] };
    const old = withoutContact(live, 6000);
    assert.deepEqual([stateText(live), isOld(live, live.fields[0])], ["live", false]);
    assert.deepEqual([stateText(old), isOld(old, old.fields[0]), old.ageMs], ["old", true, 6300]);
  });
});

describe("a page's line to its flow", () => {
  function connect() {
    const events = new EventEmitter();
    const sent = [];
    const socket = {
      connected: true,
      isStalled: false,
      sendBuffer: [],
      emit: (_event, _id, msg) => (socket.isStalled ? socket.sendBuffer : sent).push(msg),
      on: events.on.bind(events),
      off: events.off.bind(events),
    };
    const flow = new Flow(socket, "widget", "overview");
    flow.open();
    return { flow, socket, sent, events, answer: (msg) => events.emit("msg-input:widget", msg) };
  }

  it("gives each request its own answer or error, in any order, and none of another browser's", async () => {
    const [{ flow, sent, answer }, other] = [connect(), connect()];
    const asked = [flow.ask({ command: "a" }), flow.ask({ command: "b" }), other.flow.ask({ command: "a" })];
    answer({ ...other.sent[0], payload: "theirs" });
    answer({ ...sent[1], error: { code: "BUSY", message: "a dose has it" } });
    answer({ ...sent[0], payload: "ours" });
    other.answer(other.sent[0]);
    assert.equal((await asked[0]).payload, "ours");
    await assert.rejects(asked[1], { code: "BUSY", message: "a dose has it" });
    assert.equal(sent[0].page, "overview");
  });

  it("hears its answers once, also after the dashboard has removed its widget's listeners", async () => {
    const { flow, sent, events, answer } = connect();
    events.removeAllListeners("msg-input:widget");
    const asked = [flow.ask({ command: "a" }), flow.ask({ command: "b" })];
    assert.equal(events.listenerCount("msg-input:widget"), 1);
    for (const request of sent) answer({ ...request, payload: request.command });
    assert.deepEqual([(await asked[0]).payload, (await asked[1]).payload], ["a", "b"]);
  });

  it("keeps no request to be sent when contact is back", async () => {
    const { flow, socket, sent } = connect();
    socket.isStalled = true;
    await assert.rejects(flow.ask({ payload: 50 }), { code: "NO_CONTACT" });
    Object.assign(socket, { isStalled: false, connected: false });
    await assert.rejects(flow.ask({ payload: 50 }), { code: "NO_CONTACT" });
    assert.deepEqual([sent, socket.sendBuffer], [[], []]);
  });

  it("says that a sent request may have arrived, when contact is lost or no answer comes", async () => {
    const { flow, events } = connect();
    await assert.rejects(flow.ask({}, 0), { code: "NO_ANSWER" });
    const asked = flow.ask({});
    events.emit("disconnect");
    await assert.rejects(asked, { code: "NO_ANSWER" });
  });
});

describe("a page's connection", () => {
  it("is made anew if the dashboard never speaks on it, and is left alone once it has", () => {
    const socket = {
      connected: true,
      connect: () => (socket.connected = true),
      disconnect: () => (socket.connected = false),
    };
    const { check, heard } = new Reconnector(socket);
    const checks = (length) => Array.from({ length }, () => (check(), Number(socket.connected))).join("");
    assert.equal(checks(8), "11111111");
    socket.disconnect();
    assert.equal(checks(8), "11111011");
    heard();
    assert.equal(checks(8), "11111111");
  });
});
