import type { Meter } from "../meter/meter";
import type { Storage } from "../store/versioned-file";
import { checkController } from "../task/instrument";
import { type TaskReports, TaskRunner } from "../task/runner";
import { readSample } from "../task/sample";
import type { TaskContext } from "../task/task";
import type { Clock } from "../time/clock";
import { Claim } from "../valve/claim";
import type { Controller } from "../valve/controller";
import { type DoseContext, SAMPLE_MS } from "./context";
import { DoseMemory, type Mark } from "./memory";
import { type StartOrder, checkFlowSetting, parseOrder } from "./order";
import { planDose } from "./plan";
import { Recovery } from "./recovery";
import { type DoseReport, type Figures, doseReport } from "./report";
import { DoseRun } from "./run";
import type { DoseSettings } from "./settings";
import { DoseTrail } from "./trail";

/** Time for the node that left a dose behind to take it up, before another on that controller does. */
const OWNER_FIRST_MS = 200;

export interface DoserContext {
  meter: Meter;
  controller: Controller;
  instrumentKey: string;
  clock: Clock;
  storage: Storage;
  node: { id: string; name: string };
  /** Aborted when the node stops. */
  stopping: AbortSignal;
}

/** One node's doses through one controller, one at a time. */
export class Doser {
  private readonly trail: DoseTrail;
  private readonly runner: TaskRunner<Figures, Mark, DoseContext, DoseReport>;

  constructor(
    private readonly context: DoserContext,
    private readonly settings: DoseSettings,
    reports: TaskReports<DoseReport>,
  ) {
    const { meter, controller, clock, stopping, node } = context;
    checkController(meter);
    checkFlowSetting(settings);
    this.trail = new DoseTrail(context.storage, node.id, context.instrumentKey, meter);
    this.runner = new TaskRunner<Figures, Mark, DoseContext, DoseReport>(
      clock,
      stopping,
      {
        noun: "dose",
        progressMs: settings.progressMs,
        hold: (task) => this.hold(task),
        isLeftBehind: () => this.recall().mayHoldDose,
        recovery: (held) => new Recovery(held),
        closeIdle: () => controller.close({ stopping }),
        report: (figures) => doseReport(figures, clock.wallMs()),
      },
      reports,
    );
    const memory = this.recall();
    if (memory.mark?.nodeId === node.id) this.runner.recover();
    else if (memory.mayHoldDose) this.runner.recoverAfter(OWNER_FIRST_MS);
  }

  /** Resolves once the order has taken effect, with the dose as it then stands. `onStart` hears of a new dose. */
  async obey(payload: unknown, onStart: () => void): Promise<DoseReport> {
    const order = parseOrder(payload, this.settings);
    if (order.command === "start") await this.runner.start((held) => this.prepare(order, held), onStart);
    else await this.runner.obey(order.command);
    return this.runner.report();
  }

  /** Call it after the signal has ended the dose, and before the port closes. */
  stop(): Promise<void> {
    return this.runner.stop();
  }

  private recall(): DoseMemory {
    return new DoseMemory(this.context.storage, this.context.instrumentKey, this.trail.inheritedMark);
  }

  private hold(task: TaskContext): DoseContext {
    const { meter, controller, node } = this.context;
    const { stopping, interrupt, onFault } = task;
    const onOverruled = () => interrupt("overruled");
    const valve = new Claim(controller, { kind: "dose", name: node.name, stopping, onOverruled, onTrouble: onFault });
    const memory = this.recall();
    return {
      ...task,
      meter,
      nodeId: node.id,
      valve,
      memory,
      leaveMark: async (mark) => {
        await memory.save(mark).catch(onFault);
        await this.trail.leadHere().catch(onFault);
      },
      closeValves: () => valve.close(),
      release: () => valve.release(),
    };
  }

  private async prepare(order: StartOrder, held: DoseContext): Promise<DoseRun> {
    const { meter, clock, memory, stopping } = held;
    const plan = planDose(order, await this.context.controller.scale("flow", stopping), this.settings);
    const newRun = async () => new DoseRun(held, plan, this.settings, await readSample(meter, plan.unit, stopping));
    await this.trail.leadHere();
    const run = await newRun();
    const sampledAtMs = clock.nowMs();
    await memory.save(run.mark());
    // An SD card can take seconds, and the count must start from a fresh reading.
    return clock.nowMs() - sampledAtMs > SAMPLE_MS ? newRun().catch(() => run) : run;
  }
}
