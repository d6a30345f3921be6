import { deliveredSince } from "../counter/tally";
import { FlowmeterError, hasCode, messageOf } from "../errors";
import type { OpenMeter } from "../plant";
import { sampleAtRest } from "../task/flow-watch";
import { instrumentOf, isSameInstrument } from "../task/instrument";
import type { ReadyTask, TaskEnd } from "../task/task";
import type { HeldController } from "./held-controller";
import type { Manifold } from "./manifold";
import type { Mark, OpenValve } from "./memory";
import { ENDINGS, type Figures, type GasFigures, type LogRow, NO_FIGURES, shown, withEnding } from "./report";
import { flowSource } from "./source";

/** What has become of a valve that was left open. `more` has passed since the mark, in the controller's own unit. */
type Outcome = { valve: OpenValve } & (
  | { kind: "closed"; more: number; isEstimate: boolean }
  /** Others have set it since, so it is theirs, and its total says nothing of this recipe. */
  | { kind: "taken" }
  | { kind: "open"; problem?: string }
);

/** Finishes a recipe that an earlier run of the node left behind. */
export class Recovery implements ReadyTask<Figures, Mark> {
  readonly state = "closing";
  private readonly left: Manifold["memory"]["leftBehind"];
  private readonly found: Figures;

  constructor(private readonly manifold: Manifold) {
    this.left = manifold.memory.leftBehind;
    const { figures = NO_FIGURES } = this.left.mark ?? {};
    const hadEnded = figures.reason !== null && figures.state === ENDINGS[figures.reason];
    this.found = hadEnded || !this.left.mark ? figures : withEnding(figures, { reason: "crash" });
  }

  figures(): Figures {
    return { ...this.found, state: this.state, log: null };
  }

  /** It is closing the valves already. */
  end(): void {}

  async run(): Promise<TaskEnd<Figures, Mark>> {
    const { task } = this.manifold;
    const { mark, problem } = this.left;
    if (!mark) {
      task.onFault(
        new FlowmeterError(
          "STORAGE",
          `the result of a recipe may be lost; its devices close the valves that it had opened: ${problem}`,
        ),
      );
      return {};
    }
    const outcomes = await Promise.all(mark.open.map((valve) => this.seeTo(valve)));
    // Cut short by another stop, it is all done again at the next start.
    if (task.stopping.aborted) return { mark };
    const figures = outcomes.reduce(withOutcome, this.found);
    const result = { ...figures, state: ENDINGS[figures.reason ?? "crash"] };
    return { result, mark: { figures: result, open: [] } };
  }

  private async seeTo(valve: OpenValve): Promise<Outcome> {
    const { manifold } = this;
    const check = ({ meter }: OpenMeter) => {
      if (isSameInstrument(instrumentOf(meter), valve.instrument)) return;
      throw new FlowmeterError("CONFIG", "its device now stands for another instrument");
    };
    let held: HeldController;
    try {
      held = manifold.hold(valve.id, { check });
    } catch (error) {
      if (hasCode(error, "BUSY")) return { valve, kind: "taken" };
      const problem = `its valve may still be open: close it by hand, or deploy its device again. The cause: ${messageOf(error)}`;
      manifold.task.onFault(new FlowmeterError("CONFIG", `${valve.name}: ${problem}`, { valveMayBeOpen: true }));
      return { valve, kind: "open", problem };
    }
    if (held.claim.isOpenedByOthers) return { valve, kind: "taken" };
    if (!(await held.closeForGood())) return { valve, kind: "open" };

    const { unit, checkpoint } = valve;
    const last = await sampleAtRest(flowSource(manifold, held, unit));
    if (!last || !checkpoint) return { valve, kind: "closed", more: 0, isEstimate: true };
    const { delivered, isEstimate } = deliveredSince(checkpoint, last, unit, manifold.task.clock.wallMs());
    return { valve, kind: "closed", more: Math.max(delivered - valve.delivered, 0), isEstimate };
  }
}

/** Nobody saw in which step it passed, so it has a row of its own. */
function unwatchedRow(
  { device, gas, flowUnit, unit, referenceC, referenceKPa }: GasFigures,
  delivered: number,
  estimated: boolean,
): LogRow {
  const step = {
    cycle: null,
    step: null,
    stepName: null,
    startedAt: null,
    seconds: null,
    endedBy: "unwatched",
  } as const;
  return {
    ...step,
    device,
    gas,
    setpoint: null,
    flow: null,
    flowUnit,
    share: null,
    ppm: null,
    delivered,
    unit,
    referenceC,
    referenceKPa,
    estimated,
  };
}

function withOutcome(figures: Figures, outcome: Outcome): Figures {
  const { valve } = outcome;
  const before = figures.gases.find(({ id }) => id === valve.id);
  if (!before) return figures;
  const closed = outcome.kind === "closed";
  const [more, isEstimate] = closed ? [shown(outcome.more * valve.shownPerOwn), outcome.isEstimate] : [0, true];
  const now = { setpoint: closed ? 0 : null, flow: null, share: null, ppm: null, closed };
  const gas = {
    ...before,
    ...now,
    delivered: shown(before.delivered + more),
    estimated: before.estimated || isEstimate,
  };
  const gases = figures.gases.map((one) => (one === before ? gas : one));
  const log = [...(figures.log ?? []), unwatchedRow(gas, more, isEstimate)];
  const counted = { ...figures, total: null, gases, log, estimated: gases.some(({ estimated }) => estimated) };
  return outcome.kind === "open"
    ? withEnding(counted, { reason: "not-closed", device: valve.name, problem: outcome.problem })
    : counted;
}
