import { instrumentOf } from "../task/instrument";
import type { OpenValve } from "./memory";
import type { PlannedGas } from "./plan";
import type { Position } from "./position";
import { type GasFigures, type LogRow, shown } from "./report";
import { RECIPE_LIMITS } from "./settings";
import type { Supply } from "./supply";

/** What one gas has done since its step began, in its own units. */
interface StepAccount {
  deliveredBefore: number;
  flowTimesMs: number;
}

const rounded = (value: number | undefined, digits?: number) => (value === undefined ? null : shown(value, digits));

/** The figures of a running recipe, as users get them: each gas now, and each gas in each step so far. */
export class Logbook {
  omittedRows = 0;
  lastEndedBy: LogRow["endedBy"] = "end";
  private readonly rows: LogRow[] = [];
  private readonly accounts = new Map<Supply, StepAccount>();
  /** The supplies that a change of the blend has dropped, as they ended. Their `delivered` is in their own unit. */
  private readonly dropped = new Map<string, { gas: PlannedGas; delivered: number; isEstimate: boolean }>();
  /** By the wall clock: when the step began, and then when its flows had arrived. */
  private startedAt: number;
  private heldMs = 0;

  /** `supplies` is the run's own set, which changes with the blend. */
  constructor(
    private readonly supplies: ReadonlySet<Supply>,
    private position: Position,
    wallMs: number,
  ) {
    this.startedAt = wallMs;
  }

  get size(): number {
    return this.rows.length;
  }

  /** The step's time has run for this long, at the present flows. */
  hold(elapsedMs: number, wallMs: number): void {
    if (this.heldMs === 0) this.startedAt = wallMs - Math.round(elapsedMs);
    this.heldMs += elapsedMs;
    for (const supply of this.supplies) this.accountOf(supply).flowTimesMs += supply.flow * elapsedMs;
  }

  endStep(endedBy: LogRow["endedBy"], next: Position, wallMs: number): void {
    this.rows.push(...this.stepRows(endedBy));
    // Only a blend that is changed again and again gets here.
    while (this.rows.length + RECIPE_LIMITS.controllers > RECIPE_LIMITS.rows && endedBy === "change") {
      this.rows.shift();
      this.omittedRows++;
    }
    this.accounts.clear();
    for (const supply of this.supplies) this.accountOf(supply).deliveredBefore = supply.delivered;
    [this.position, this.startedAt, this.heldMs] = [next, wallMs, 0];
  }

  /** Call it before the supply leaves the set. What it gave while it closed stays in this step. */
  drop(supply: Supply): void {
    const { gas, held } = supply;
    this.accountOf(supply);
    this.dropped.set(held.id, { gas, ...this.totalOf(supply) });
  }

  log(): LogRow[] {
    return [...this.rows, ...this.stepRows(this.lastEndedBy)];
  }

  /** Each gas as it stands, and the flow of all together. */
  gases() {
    const { basis } = this.position.plan;
    const supplies = [...this.supplies];
    const inUse = supplies.filter((supply) => supply.isInUse);
    const flows = new Map(inUse.map((supply) => [supply.gas, supply.flow]));
    const [shares, wanted] = [this.sharesOf(flows), this.wantedShares()];
    const present = supplies.map((supply): GasFigures => {
      const { gas, held, setpoint, flow, isClosed } = supply;
      const measured = this.measured(gas, { setpoint, flow, share: shares?.(gas), ...this.totalOf(supply) });
      return { id: held.id, ...measured, wantedShare: rounded(wanted?.(gas)), closed: isClosed };
    });
    const gone = [...this.dropped].flatMap(([id, { gas, ...total }]): GasFigures[] =>
      present.some((one) => one.id === id)
        ? []
        : [{ id, ...this.measured(gas, { setpoint: 0, ...total }), wantedShare: null, closed: true }],
    );
    const isSummable = basis && inUse.every(({ gas }) => basis.has(gas.range));
    const sum = () => inUse.reduce((all, { gas, flow }) => all + flow * (basis?.perOwn(gas.range) ?? 0), 0);
    const gases = [...present, ...gone];
    return {
      total: isSummable ? shown(sum()) : null,
      flowUnit: basis?.unit ?? null,
      referenceC: basis?.reference?.celsius ?? null,
      referenceKPa: basis?.reference?.kPa ?? null,
      estimated: gases.some(({ estimated }) => estimated),
      gases,
    };
  }

  openValve({ held, gas, watch, delivered }: Supply): OpenValve {
    return {
      id: held.id,
      name: held.name,
      instrument: instrumentOf(held.device.meter),
      unit: gas.range.amountUnit,
      delivered,
      shownPerOwn: gas.terms.amountPerOwn,
      checkpoint: watch.checkpoint,
    };
  }

  private accountOf(supply: Supply): StepAccount {
    const account = this.accounts.get(supply) ?? { deliveredBefore: 0, flowTimesMs: 0 };
    this.accounts.set(supply, account);
    return account;
  }

  /** With what it delivered before a change dropped it and another brought it back. */
  private totalOf({ held, delivered, watch }: Supply) {
    const earlier = this.dropped.get(held.id);
    return {
      delivered: delivered + (earlier?.delivered ?? 0),
      isEstimate: watch.tally.isEstimate || !!earlier?.isEstimate,
    };
  }

  private stepRows(endedBy: LogRow["endedBy"]): LogRow[] {
    const { heldMs } = this;
    const { step, index, cycle } = this.position;
    for (const supply of this.supplies) this.accountOf(supply);
    const meanOf = (supply: Supply) => (heldMs > 0 ? this.accountOf(supply).flowTimesMs / heldMs : undefined);
    const supplies = [...this.accounts.keys()];
    const flowing = supplies.filter(({ held }) => step.setpoints.get(held.id));
    const shares = this.sharesOf(new Map(flowing.map((supply) => [supply.gas, meanOf(supply) ?? 0])));
    const startedAt = new Date(this.startedAt).toISOString();
    const ofStep = {
      cycle: cycle + 1,
      step: index + 1,
      stepName: step.name ?? null,
      startedAt,
      seconds: Math.round(heldMs / 100) / 10,
      endedBy,
    };
    return supplies.map((supply) => {
      const { gas, held, watch } = supply;
      const delivered = this.deliveredBy(supply) - this.accountOf(supply).deliveredBefore;
      const setpoint = step.setpoints.get(held.id) ?? 0;
      const own = {
        setpoint,
        flow: meanOf(supply),
        share: shares?.(gas),
        delivered,
        isEstimate: watch.tally.isEstimate,
      };
      return { ...ofStep, ...this.measured(gas, own) };
    });
  }

  private deliveredBy(supply: Supply): number {
    return this.supplies.has(supply) ? supply.delivered : supply.watch.tally.delivered;
  }

  private wantedShares() {
    const { setpoints } = this.position;
    const wanted = [...this.supplies].map(({ gas, held }) => [gas, setpoints.get(held.id) ?? 0] as const);
    return this.sharesOf(new Map(wanted.filter(([, flow]) => flow > 0)));
  }

  /** In percent of the amount of gas. Undefined where nothing flows, or one of the flows cannot be compared. */
  private sharesOf(flows: Map<PlannedGas, number>): ((gas: PlannedGas) => number) | undefined {
    const { basis } = this.position.plan;
    if (!basis || [...flows.keys()].some(({ range }) => !basis.has(range))) return undefined;
    const amounts = new Map([...flows].map(([gas, flow]) => [gas, Math.max(flow, 0) * basis.amountPerOwn(gas.range)]));
    const sum = [...amounts.values()].reduce((all, amount) => all + amount, 0);
    return sum > 0 ? (gas) => (100 * (amounts.get(gas) ?? 0)) / sum : undefined;
  }

  private measured(
    { range, terms }: PlannedGas,
    own: {
      setpoint: number | undefined;
      flow?: number | undefined;
      share?: number | undefined;
      delivered: number;
      isEstimate: boolean;
    },
  ) {
    const inTerms = (flow: number | undefined) => rounded(flow === undefined ? undefined : flow * terms.perOwn);
    const cylinderPpm = this.position.step.cylinderPpm.get(range.id);
    return {
      device: range.name,
      gas: range.scale.gas.facts.name ?? null,
      setpoint: inTerms(own.setpoint),
      flow: inTerms(own.flow),
      flowUnit: terms.flowUnit,
      share: rounded(own.share, 5),
      ppm: cylinderPpm === undefined || own.share === undefined ? null : shown((own.share * cylinderPpm) / 100, 5),
      delivered: shown(Math.max(own.delivered, 0) * terms.amountPerOwn),
      unit: terms.amountUnit,
      referenceC: terms.reference?.celsius ?? null,
      referenceKPa: terms.reference?.kPa ?? null,
      estimated: own.isEstimate,
    };
  }
}
