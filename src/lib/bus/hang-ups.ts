import type { Clock } from "../time/clock";
import { Waiter } from "../time/waiter";

/** A device that closes after each reply has usually done so by then. A slower one is given twice what it took. */
const HANG_UP_WITHIN_MS = { usual: 100, slowest: 500 };
/** A server that is taken accepts a connection and closes it at once. */
const TURNED_AWAY_WITHIN_MS = 30;

/** Learns how the far end closes connections, so that no request is sent into one that is about to close. */
export class HangUps {
  private closesAfterReply: boolean | undefined;
  private withinMs = HANG_UP_WITHIN_MS.usual;
  private replies = 0;
  private isAsking = false;
  private isUsed = false;
  private openedAtMs = 0;
  private firstReplyAtMs = 0;
  private readonly waiter: Waiter;

  constructor(private readonly clock: Clock) {
    this.waiter = new Waiter(clock);
  }

  opened(): void {
    [this.replies, this.isAsking, this.isUsed, this.openedAtMs] = [0, false, false, this.clock.nowMs()];
  }

  sent(): void {
    this.isAsking = this.isUsed = true;
  }

  received(): void {
    if (this.isAsking && ++this.replies > 1) this.closesAfterReply = false;
    if (this.replies === 1) this.firstReplyAtMs = this.clock.nowMs();
    this.isAsking = false;
  }

  /** `ifUnknown` says what to assume of a far end that has shown neither habit. */
  isOneDue(ifUnknown: boolean): boolean {
    return this.replies === 1 && (this.closesAfterReply ?? ifUnknown);
  }

  waitForOne(): Promise<void> {
    return this.waiter.wait(this.firstReplyAtMs + this.withinMs - this.clock.nowMs());
  }

  happened(): "after use" | "unused" | "turned away" {
    const nowMs = this.clock.nowMs();
    const tookMs = nowMs - this.firstReplyAtMs;
    if (this.replies === 1 && (this.isAsking || tookMs <= this.withinMs)) {
      this.closesAfterReply = true;
      if (tookMs <= HANG_UP_WITHIN_MS.slowest) this.withinMs = Math.max(HANG_UP_WITHIN_MS.usual, 2 * tookMs);
    }
    this.waiter.wake();
    if (this.isUsed) return "after use";
    return nowMs - this.openedAtMs < TURNED_AWAY_WITHIN_MS ? "turned away" : "unused";
  }
}
