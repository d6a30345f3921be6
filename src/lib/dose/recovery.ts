import { deliveredSince } from "../counter/tally";
import { FlowmeterError } from "../errors";
import { sampleAtRest } from "../task/flow-watch";
import type { ReadyTask, TaskEnd } from "../task/task";
import { type DoseContext, flowSource } from "./context";
import type { Mark } from "./memory";
import { ENDINGS, type Figures, type Reason } from "./report";

/** A dose that was not seen to close has not been delivered, whatever it believed last. */
function reasonOf(mark: Mark | undefined): Reason {
  return mark?.reason === undefined || (mark.reason === "delivered" && mark.valve === "open") ? "crash" : mark.reason;
}

/** Finishes a dose that an earlier run of the node left behind. */
export class Recovery implements ReadyTask<Figures, Mark> {
  readonly state = "closing";

  constructor(private readonly context: DoseContext) {}

  figures(): Figures {
    const { mark } = this.context.memory;
    return { ...mark, state: this.state, reason: reasonOf(mark) };
  }

  /** It is closing the valve already. */
  end(): void {}

  async run(): Promise<TaskEnd<Figures, Mark>> {
    const { memory, valve, onFault } = this.context;
    const isSettled = memory.mark !== undefined && (memory.mark.valve === "closed" || valve.isOpenedByOthers);
    if (!isSettled && !(await valve.closeForGood())) return {};
    if (!memory.mark) {
      onFault(new FlowmeterError("STORAGE", `its valve was closed, in case a dose was running: ${memory.problem}`));
      return {};
    }
    const reason = reasonOf(memory.mark);
    // Once others have used the valve, its total says nothing of this dose.
    const estimated = memory.mark.estimated || memory.mark.valve === "open";
    const mark = isSettled ? { ...memory.mark, estimated } : await this.measure(memory.mark);
    return { result: { ...mark, state: ENDINGS[reason], reason }, mark: { ...mark, reason, valve: "closed" } };
  }

  private async measure(mark: Mark): Promise<Mark> {
    const last = await sampleAtRest(flowSource(this.context, mark.unit));
    if (!last || !mark.count) return { ...mark, estimated: true };
    const { delivered, isEstimate } = deliveredSince(
      { ...mark, count: mark.count },
      last,
      mark.unit,
      this.context.clock.wallMs(),
    );
    return { ...mark, delivered, estimated: isEstimate };
  }
}
