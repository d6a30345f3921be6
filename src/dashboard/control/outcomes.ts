import { shallowReactive } from "vue";
import { type Problem, problemOf } from "../shared/advice";

/** What became of the last command from one part of the page. */
export type Outcome = { place: string; subject: string } & (
  { state: "sending" } | { state: "done"; text: string } | { state: "failed"; problem: Problem }
);

/** Kept for the whole page, so that a failure is still told after the user has turned to another controller. */
export class Outcomes {
  private readonly latest = shallowReactive(new Map<string, Outcome>());

  at(place: string): Outcome | undefined {
    return this.latest.get(place);
  }

  isSending(place: string): boolean {
    return this.at(place)?.state === "sending";
  }

  failedOutside(places: string[]): Outcome[] {
    return [...this.latest.values()].filter(({ state, place }) => state === "failed" && !places.includes(place));
  }

  get unconfirmed(): Outcome[] {
    return [...this.latest.values()].filter(({ state }) => state !== "done");
  }

  /** Takes over from an earlier page. The answers that it was waiting for are lost. */
  restore(outcomes: Outcome[]): void {
    for (const outcome of outcomes) {
      this.fail(outcome.place, outcome.subject, outcome.state === "failed" ? outcome.problem : { code: "NO_ANSWER" });
    }
  }

  dismiss(place: string): void {
    this.latest.delete(place);
  }

  /** For when they are no longer true, as after "Close all". With no place, it takes them from all. */
  dismissDone(only?: string): void {
    for (const { state, place } of this.latest.values()) {
      if (state === "done" && place === (only ?? place)) this.dismiss(place);
    }
  }

  fail(place: string, subject: string, error: unknown): void {
    this.latest.set(place, { place, subject, state: "failed", problem: problemOf(error) });
  }

  /** `result` gives the words for a success. A newer command from the same place takes over. */
  async follow(place: string, subject: string, result: Promise<string>): Promise<void> {
    const sending: Outcome = { place, subject, state: "sending" };
    this.latest.set(place, sending);
    try {
      const text = await result;
      if (this.at(place) === sending) this.latest.set(place, { place, subject, state: "done", text });
    } catch (error) {
      if (this.at(place) === sending) this.fail(place, subject, error);
    }
  }
}
