import assert from "node:assert/strict";
import { PRIORITY, Queue } from "../../src/lib/bus/queue";
import { JobTicket } from "../../src/lib/bus/ticket";
import { FlowmeterError } from "../../src/lib/errors";
import { FakeClock, settle } from "../support/fake-clock";

const ONLINE = { health: "online", misses: 0 };

/** A queue whose port is not open yet. `turns` has the name of each job that got the line, or its error. */
function newQueue() {
  const clock = new FakeClock();
  const queue = new Queue(clock);
  const turns = [];
  let holder;
  let addresses = 100;
  const job = (name, { kind = "command", address = ++addresses, urgency, notBeforeMs, ...more } = {}) => {
    const applicant = { device: { address }, kind, urgency: urgency && (() => urgency), ...more };
    const ticket = new JobTicket(applicant, more.station ?? ONLINE, clock.now, { lastMissAtMs: () => 0 });
    const ask = (fromMs = 0) =>
      void queue
        .turn(ticket, () => fromMs)
        .then(
          () => turns.push(name) && (holder = ticket),
          ({ code }) => turns.push(`${name} ${code}`),
        );
    ask(notBeforeMs);
    return { ticket, ask, leave: () => queue.leave(ticket) };
  };
  const open = () => (queue.setPaused(false), settle());
  /** Ends each job as it gets the line, and gives the turns since this was last called. */
  const drain = async () => {
    for (await open(); holder; await settle()) {
      const ended = holder;
      holder = undefined;
      queue.leave(ended);
    }
    return turns.splice(0).join();
  };
  /** A job that has the line, and is ended only by its test. */
  const begun = async (name, properties) => {
    const one = job(name, properties);
    await open();
    assert.deepEqual(turns.splice(0), [name]);
    holder = undefined;
    return one;
  };
  return { clock, queue, turns, job, drain, begun };
}

describe("the queue", () => {
  it("gives no turn until the port is open, and counts what waits by its kind", async () => {
    const { queue, turns, job, drain } = newQueue();
    assert.equal(queue.isEmpty, true);
    for (const kind of ["read", "command", "read"]) job(kind, { kind });
    await settle();
    assert.deepEqual([turns, queue.isEmpty, queue.depth("read"), queue.depth("command")], [[], false, 2, 1]);
    assert.equal(await drain(), "command,read,read");
  });

  it("puts the parts of a close in their order, before commands and reads", async () => {
    const { job, drain } = newQueue();
    job("read", { kind: "read" });
    job("command");
    job("check", { kind: "read", urgency: "check" });
    job("further", { urgency: "further" });
    job("silent", { urgency: "first", station: { health: "online", misses: 1 } });
    job("unknown", { urgency: "first", station: { health: "unknown", misses: 0 } });
    for (const name of ["first", "second"]) job(name, { urgency: "first" });
    assert.equal(await drain(), "first,second,unknown,silent,further,check,command,read");
  });

  it("lets a read in after every four commands that it has waited for", async () => {
    const { queue, job, drain } = newQueue();
    for (const name of "abc") job(name);
    await drain();
    queue.setPaused(true);
    for (const name of "RS") job(name, { kind: "read" });
    for (const name of "abcdefghij") job(name);
    assert.equal((await drain()).replaceAll(",", ""), "abcdRefghSij");
  });

  it("lets no read in among closes", async () => {
    const { job, drain } = newQueue();
    job("R", { kind: "read" });
    for (const name of "abcdef") job(name, { kind: "read", urgency: "check" });
    assert.equal(await drain(), "a,b,c,d,e,f,R");
  });

  it("lets a command that has begun go on before other commands, and before a read", async () => {
    const { job, drain, begun } = newQueue();
    const first = await begun("first");
    job("second");
    job("read", { kind: "read" });
    first.ask();
    assert.equal(await drain(), "first,second,read");
  });

  it("takes reads in the order in which they are due", async () => {
    const { job, drain } = newQueue();
    job("doubtful", { kind: "read", station: { health: "online", misses: 1 } });
    for (const name of ["a", "b"]) job(name, { kind: "read" });
    assert.equal(await drain(), "a,b,doubtful");
  });

  it("hurries a read that holds the device of a command, but not for a close, which cuts in", async () => {
    for (const [behind, order] of [
      [{ address: 1 }, "read,other,behind"],
      [{ address: 1, urgency: "first", cutsIn: true, notBeforeMs: 50 }, "other,read"],
      [{ address: 2, notBeforeMs: 50 }, "other,read"],
    ]) {
      const { job, drain, begun } = newQueue();
      const read = await begun("read", { kind: "read", address: 1 });
      job("other");
      job("behind", behind);
      read.ask();
      assert.equal(await drain(), order);
    }
  });

  it("does not hurry a read that has not begun", async () => {
    const { job, drain } = newQueue();
    job("read", { kind: "read", address: 1 });
    job("command", { address: 1 });
    assert.equal(await drain(), "command,read");
  });

  it("keeps a device for its job between frames, also after a close has cut in", async () => {
    const { clock, job, drain, begun } = newQueue();
    (await begun("holder", { address: 1 })).ask(100);
    job("next", { address: 1 });
    job("close", { address: 1, cutsIn: true });
    job("other");
    assert.equal(await drain(), "close,other");
    await clock.advance(100);
    assert.equal(await drain(), "holder,next");
  });

  it("lets reads and set-points past a parked job, and other commands only once it has ended", async () => {
    const { clock, queue, job, drain, begun } = newQueue();
    const parked = await begun("parked", { address: 1 });
    queue.park(parked.ticket);
    parked.ask(100);
    job("command", { address: 1 });
    job("set-point", { address: 1, passesParked: true });
    job("read", { address: 1, kind: "read" });
    assert.equal(await drain(), "set-point,read");
    await clock.advance(100);
    assert.equal(await drain(), "parked,command");
  });

  it("wakes for the earliest job that must wait, and leaves no timer behind", async () => {
    const { clock, job, drain } = newQueue();
    job("late", { notBeforeMs: 200 });
    job("early", { notBeforeMs: 100 });
    await drain();
    assert.deepEqual(
      clock.timers.map(({ timeMs }) => timeMs),
      [100],
    );
    for (const name of ["early", "late"]) {
      await clock.advance(100);
      assert.equal(await drain(), name);
    }
    assert.deepEqual(clock.timers, []);
  });

  it("expires what has waited its time, unless it has begun or is parked", async () => {
    const { clock, queue, job, drain, begun } = newQueue();
    const parked = await begun("parked");
    queue.park(parked.ticket);
    parked.ask(10_000);
    (await begun("running")).ask(10_000);
    job("command", { notBeforeMs: 10_000 });
    job("read", { kind: "read", notBeforeMs: 10_000 });
    await clock.advance(10_000);
    assert.equal(await drain(), "command EXPIRED,running,parked,read");
  });

  it("rejects only the jobs that are named, and never gives those a turn", async () => {
    const { clock, queue, job, drain } = newQueue();
    job("command");
    job("read", { kind: "read", notBeforeMs: 100 });
    assert.equal(await drain(), "command");
    job("later", { notBeforeMs: 200 });
    queue.reject(new FlowmeterError("PORT", "gone"), ({ kind }) => kind === "read");
    assert.deepEqual([clock.timers[0].timeMs, await drain()], [200, "read PORT"]);
    await clock.advance(200);
    assert.equal(await drain(), "later");
  });

  it("waits for all that arrives at one moment, where it is told to", async () => {
    const { clock, queue, job, drain } = newQueue();
    await drain();
    queue.gather();
    job("command");
    queue.gather();
    job("close", { urgency: "first" });
    assert.deepEqual([await drain(), clock.timers.length], ["", 1]);
    await clock.advance(0);
    assert.equal(await drain(), "close,command");
  });

  it("keeps the line for one job, whoever else leaves, and says when it is free", async () => {
    const { queue, turns, job, drain, begun } = newQueue();
    await queue.lineFree();
    const holder = await begun("holder");
    void queue.lineFree().then(() => turns.push("free"));
    job("next").leave();
    await settle();
    assert.deepEqual(turns, []);
    holder.leave();
    assert.equal(await drain(), "free,next");
  });

  it("knows whether more than a read waits for an address", () => {
    const { queue, job } = newQueue();
    job("read", { kind: "read", address: 1 });
    job("command", { address: 2 });
    assert.deepEqual(
      [1, 2, 3].map((address) => queue.commandWaitsFor(address)),
      [false, true, false],
    );
  });
});

describe("a job's rank", () => {
  const ticketOf = (kind, urgency, station, arrivedAtMs = 0) =>
    new JobTicket({ device: { address: 1 }, kind, urgency: urgency && (() => urgency) }, station, arrivedAtMs, {
      lastMissAtMs: () => 700,
    });
  const missedOnce = { health: "online", misses: 1, missedAtMs: 200 };

  it("is a read's for a device that is offline, and for all but a first frame to one that is silent", () => {
    const priorities = (station, hasMissed) =>
      [undefined, "first", "further", "check"].map((urgency) =>
        Object.assign(ticketOf("command", urgency, station), hasMissed && { hasMissed }).priority(),
      );
    const { read, command, closeOfSilent, closeOfUnknown, closeOfAnswering, furtherClose, closeCheck } = PRIORITY;
    assert.deepEqual(priorities({ health: "offline", misses: 4 }), [read, read, read, read]);
    assert.deepEqual(priorities(missedOnce), [command, closeOfSilent, read, read]);
    assert.deepEqual(priorities(missedOnce, true), [read, read, read, read]);
    assert.deepEqual(priorities(ONLINE, true), [command, closeOfAnswering, furtherClose, closeCheck]);
    assert.deepEqual(priorities(undefined), [command, closeOfUnknown, furtherClose, closeCheck]);
  });

  it("puts it 1 s after the last miss on the line, or after its device's only miss if it is no plain read", () => {
    const dueAtMs = (...properties) => ticketOf(...properties).dueAtMs();
    assert.deepEqual([dueAtMs("read", undefined, ONLINE, 5), dueAtMs("read", undefined, undefined, 5)], [5, 5]);
    assert.deepEqual([dueAtMs("command", undefined, missedOnce), dueAtMs("read", "check", missedOnce)], [1200, 1200]);
    assert.equal(dueAtMs("read", undefined, missedOnce), 1700);
    assert.equal(dueAtMs("command", undefined, { ...missedOnce, misses: 2 }), 1700);
    assert.equal(dueAtMs("read", undefined, missedOnce, 5000), 5000);
  });
});
