import { decimal } from "../numbers/decimal";
import { amountPassed } from "../units/units";
import { type Count, resolutionOf, riseBetween } from "./count";
import { OVER_RANGE, TOTAL_DELAY_SECONDS, ZERO_OFFSET_SHARE } from "./flow";
import { isBlank } from "./shapes";

/** One reading, for a tally in some unit. */
export interface Sample {
  /** In the tally's unit a second. */
  rate: number;
  flowUnit: string;
  /** Left out where the instrument has no total, or its unit is not stated. */
  count: Count | undefined;
}

/** Both clocks, because the monotonic one stands still while the computer sleeps. */
export interface Moment {
  nowMs: number;
  wallMs: number;
}

/** A count, and what had been delivered at it. From this the total can say what passed while nobody looked. */
export interface Checkpoint {
  count: Count;
  delivered: number;
  /** When it was read, by the wall clock, and the most that can pass in a second. */
  bound?: { wallMs: number; rate: number };
}

/** Rates are in `unit` a second. */
export interface TallyRange {
  unit: string;
  /** The highest flow that will be set. */
  topRate: number;
  fullScaleRate: number;
}

/** Past this, the flow between two readings could have been anything up to the highest that is set. */
export const BLIND_MS = 3000;
/** Readings further apart than this have missed some of the flow's course. */
const MISSED_MS = 500;
/** A figure that may be off by more than this share is an estimate. */
const ESTIMATE_SHARE = 0.01;
/** A total further than this from the integrated flow has been reset, or is not in the unit that it is said to be. */
const AGREEMENT = 0.05;
/** The flow has died away this near its zero, as a share of the highest that is set. */
const AT_REST_SHARE = 0.002;
const LATEST_TOTAL_MS = TOTAL_DELAY_SECONDS * 1000 + MISSED_MS;

/** What the instrument's total has gained since `from`, in `unit`, give or take `step`. */
function counted(from: Count | undefined, { count, flowUnit }: Sample, unit: string) {
  const countUnit = count?.unit;
  if (!from || !count || countUnit === undefined || from.unit !== countUnit) return undefined;
  // Gas options that changed during a restart do not apply to what flowed before it. Older marks have no worth.
  const [inUnit, inCount] =
    from.worth === undefined
      ? [unit, countUnit].map((to) => amountPassed(decimal(1), flowUnit, 60, to)?.toNumber())
      : [from.worth, 1];
  if (!inUnit || !inCount) return undefined;
  const [rise, step] = [riseBetween(from, count), resolutionOf(count)];
  return { rise: (rise.toNumber() * inUnit) / inCount, step: (step.toNumber() * inUnit) / inCount };
}

/** What has been delivered in all, by the instrument's total. Where that cannot say, the checkpoint's figure stays. */
export function deliveredSince({ count, delivered, bound }: Checkpoint, sample: Sample, unit: string, wallMs: number) {
  const total = counted(count, sample, unit);
  const isReset = total !== undefined && total.rise < 0;
  const isGlitch = total?.rise !== 0 && isBlank(decimal(sample.count?.total ?? 0));
  if (!total || isReset || isGlitch) return { delivered, isEstimate: true };
  // The figure stays, since it may be the clock that is wrong.
  const isTooMuch =
    bound !== undefined && total.rise > (bound.rate * (wallMs - bound.wallMs + LATEST_TOTAL_MS)) / 1000 + total.step;
  const isCoarse = total.step > ESTIMATE_SHARE * (delivered + total.rise);
  return { delivered: delivered + total.rise, isEstimate: isTooMuch || isCoarse };
}

/**
 * How much has passed since a valve was opened. A total can be coarse or late, so the flow is integrated, and the
 * total holds that sum within what it can show.
 */
export class Tally {
  /** Whether the instrument's total bears `delivered` out. */
  agrees: boolean;
  /** Whether there was a time with no readings, or the computer slept. */
  wasBlind = false;
  /** The last count that bore the figure out. It outlasts a loss of contact. */
  checkpoint: Checkpoint | undefined;
  /** What the sensor shows with no flow. */
  readonly zeroOffset: number;
  private readonly baseline: Count | undefined;
  private integral = 0;
  private correction = 0;
  /** How far the integral may be off, for want of readings. */
  private doubt = 0;
  /** The part of that which readings at the usual pace would not have left. */
  private missed = 0;
  /** How far it may be off from the zero offset. */
  private offsetDoubt = 0;
  /** What a zero offset has added to the total at rest. */
  private creep = 0;
  /** What the total may not show yet. */
  private recent: { atMs: number; amount: number }[] = [];
  private totalRise = 0;
  private resolution = Infinity;
  /** A total may move by far more than its last digit. */
  private leastMove: number | undefined;
  private wasAtRest: boolean;
  private wasOverRange = false;

  /** `latest` is a reading with the valve shut. */
  constructor(
    public latest: Sample,
    public latestAt: Moment,
    private readonly range: TallyRange,
  ) {
    this.baseline = latest.count;
    this.agrees = this.baseline !== undefined;
    this.checkpoint = this.baseline && { count: this.baseline, delivered: 0, bound: this.bound };
    this.zeroOffset = Math.abs(latest.rate) <= ZERO_OFFSET_SHARE * range.fullScaleRate ? latest.rate : 0;
    this.wasAtRest = this.showsNoFlow(latest.rate);
  }

  get delivered(): number {
    return this.integral + this.correction;
  }

  /** The latest flow, less the zero offset. */
  get rate(): number {
    return this.wasAtRest ? 0 : this.latest.rate - this.zeroOffset;
  }

  /** Whether the flow has died away since the valve was shut. */
  get isAtRest(): boolean {
    return this.wasAtRest;
  }

  get isEstimate(): boolean {
    if (!this.agrees && (this.wasBlind || this.baseline !== undefined)) return true;
    const allowed = ESTIMATE_SHARE * Math.abs(this.delivered);
    const totalDoubt = this.agrees ? Math.max(this.resolution, this.leastMove ?? 0) : Infinity;
    return this.offsetDoubt > allowed || Math.min(this.missed + Math.abs(this.correction), totalDoubt) > allowed;
  }

  deliveredAt(nowMs: number): number {
    return this.delivered + (this.rate * (nowMs - this.latestAt.nowMs)) / 1000;
  }

  /** The last of the flow was not seen. */
  lose(): void {
    this.wasBlind = true;
    this.agrees = false;
  }

  add(sample: Sample, at: Moment, valve: "open" | "shut"): void {
    // One flow beyond the bound proves nothing, and is passed over like a reading that failed.
    const isOverRange = Math.abs(sample.rate) > OVER_RANGE * this.range.fullScaleRate;
    const isStray = isOverRange && !this.wasOverRange;
    this.wasOverRange = isOverRange;
    if (isStray) return;
    const isAtRest = valve === "shut" && this.showsNoFlow(sample.rate);
    const [from, to] = [this.rate, isAtRest ? 0 : sample.rate - this.zeroOffset];
    const total = counted(this.baseline, sample, this.range.unit);
    const move = total ? total.rise - this.totalRise : undefined;
    const elapsedMs = this.elapsedMs(at, move);
    const isBlind = elapsedMs > BLIND_MS;
    const staysAtRest = isAtRest && this.wasAtRest;

    const amount = ((from + to) * elapsedMs) / 2000;
    const swing = isBlind && !staysAtRest ? Math.max(from, to, this.range.topRate) : Math.abs(to - from) / 2;
    const offsetAmount = (Math.abs(this.zeroOffset) * elapsedMs) / 1000;
    this.integral += amount;
    this.doubt += (swing * elapsedMs) / 1000;
    if (elapsedMs > MISSED_MS) this.missed += (swing * elapsedMs) / 1000;
    // Whether the offset is also there in the flow, and whether the total counts it, is not known.
    if (!staysAtRest) this.offsetDoubt += offsetAmount;
    this.wasBlind ||= isBlind;
    const wasMoving = this.recent.some((each) => each.amount !== 0);
    const lately = isBlind ? (to * LATEST_TOTAL_MS) / 1000 : amount;
    this.recent = [
      ...this.recent.filter(({ atMs }) => atMs > at.nowMs - LATEST_TOTAL_MS && !isBlind),
      { atMs: at.nowMs, amount: lately },
    ];
    [this.latest, this.latestAt, this.wasAtRest] = [sample, at, isAtRest];

    this.agrees = false;
    if (!total || move === undefined || !sample.count) return;
    // Just after the flow, a whole step may be a late total's last.
    if (staysAtRest && Math.abs(move) <= 2 * offsetAmount + (wasMoving ? 0 : total.step)) this.creep += move;
    else if (move > 0 && elapsedMs <= MISSED_MS) this.leastMove = Math.min(this.leastMove ?? Infinity, move);
    [this.totalRise, this.resolution] = [total.rise, total.step];
    this.holdToTotal(total.rise - this.creep, sample.count);
  }

  private get bound(): Checkpoint["bound"] {
    return { wallMs: this.latestAt.wallMs, rate: OVER_RANGE * this.range.fullScaleRate };
  }

  private showsNoFlow(rate: number): boolean {
    const { zeroOffset, range } = this;
    const margin = AT_REST_SHARE * range.topRate + Math.abs(zeroOffset) / 4;
    return rate <= Math.max(zeroOffset, 0) + margin && rate >= Math.min(zeroOffset, 0) - margin;
  }

  /** A wall clock that leaps has been set, or the computer has slept. A total that has run on shows which. */
  private elapsedMs(at: Moment, move: number | undefined): number {
    const [monotonicMs, wallMs] = [at.nowMs - this.latestAt.nowMs, at.wallMs - this.latestAt.wallMs];
    if (wallMs - monotonicMs <= BLIND_MS) return monotonicMs;
    const awake = (this.range.topRate * (monotonicMs + LATEST_TOTAL_MS)) / 1000 + (this.leastMove ?? 0);
    return move !== undefined && move >= 0 && move <= awake ? monotonicMs : wallMs;
  }

  private holdToTotal(rise: number, count: Count): void {
    const step = Math.max(this.resolution, this.leastMove ?? 0);
    const notShown = this.recent.reduce((sum, { amount }) => sum + Math.abs(amount), 0);
    // After a time with no readings the integral is a guess, so the total gives the figure and does not just bound it.
    const figure = this.missed > step + notShown ? rise : this.delivered;
    const correction = Math.min(Math.max(figure, rise - step), rise + step + notShown) - this.integral;
    this.agrees = Math.abs(correction) <= AGREEMENT * Math.abs(this.integral) + this.doubt + this.offsetDoubt;
    // After a time with no readings, what the total said last is still the best that is known.
    if (!this.agrees && !this.wasBlind) this.correction = 0;
    if (!this.agrees) return;
    this.correction = correction;
    this.checkpoint = {
      count,
      bound: this.bound,
      delivered: Math.min(Math.max(this.delivered, rise - this.resolution), rise + this.resolution),
    };
  }
}
