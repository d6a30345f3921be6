import assert from "node:assert/strict";
import { startPolling } from "../../src/lib/time/poller";
import { FakeClock } from "../support/fake-clock";

function pollerOn(clock, intervalMs) {
  const timesMs = [];
  return { timesMs, stop: startPolling(clock, intervalMs, async () => void timesMs.push(clock.nowMs())) };
}

describe("polls that start together", () => {
  it("count from the end of a long deploy, on one timer", async () => {
    const clock = new FakeClock();
    const first = pollerOn(clock, 1000);
    clock.now = 700;
    const second = pollerOn(clock, 1000);
    await clock.advance(2500);
    assert.deepEqual(first.timesMs, [700, 1700, 2700]);
    assert.deepEqual(second.timesMs, [700, 1700, 2700]);
    assert.equal(clock.timers.length, 1);
  });

  it("leave a later poll its own grid", async () => {
    const clock = new FakeClock();
    pollerOn(clock, 1000);
    await clock.advance(300);
    const later = pollerOn(clock, 1000);
    await clock.advance(2000);
    assert.deepEqual(later.timesMs, [300, 1300, 2300]);
  });

  it("stop one by one, and leave no timer behind", async () => {
    const clock = new FakeClock();
    const [first, second] = [pollerOn(clock, 1000), pollerOn(clock, 1000)];
    await clock.advance(500);
    first.stop();
    await clock.advance(1000);
    second.stop();
    assert.deepEqual([first.timesMs, second.timesMs, clock.timers], [[0], [0, 1000], []]);
  });

  it("do not run one that another has stopped in the same tick", async () => {
    const clock = new FakeClock();
    startPolling(clock, 1000, async () => {
      if (clock.nowMs() > 0) second.stop();
    });
    const second = pollerOn(clock, 1000);
    await clock.advance(2500);
    assert.deepEqual(second.timesMs, [0]);
  });
});
