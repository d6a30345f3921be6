import { z } from "zod";
import { type Decimal, decimal, divide, toText } from "../numbers/decimal";
import { type Booking, REASONS } from "../counter/booking";
import { decimalText } from "../counter/total-sample";
import type { Calendar } from "./calendar";
import { PERIOD_KINDS, type PeriodKind } from "./settings";

/** Of each kind, for one gap. The periods before these come as one record. */
const MAX_PERIODS_IN_A_GAP = 400;
/** Nothing older is ever corrected. */
const CORRECTABLE_MS = 42 * 86_400_000;
const LEAST_SHARE_PLACES = 6;

const periodFields = {
  kind: z.enum(PERIOD_KINDS),
  start: z.number(),
  end: z.number(),
  estimated: z.boolean(),
  partial: z.boolean(),
  unexplained: z.object({ amount: decimalText, reasons: z.array(z.enum(REASONS)) }).optional(),
};
const openSchema = z.object({ ...periodFields, opening: decimalText });
export const closedSchema = z.object({
  ...periodFields,
  consumption: decimalText,
  unit: z.string().optional(),
  /** It was ended before its time. */
  isCut: z.boolean().optional(),
});

/** A period's consumption is the difference of one running total, so hours, shifts, days and months agree exactly. */
export const booksSchema = z.object({
  /** Everything up to here is booked. */
  time: z.number(),
  total: decimalText,
  /** The meter's own. */
  unit: z.string().optional(),
  /** Set where the figures are in a unit of another kind. `ratio` is the gas's part of that conversion. */
  converted: z.object({ unit: z.string(), ratio: decimalText }).optional(),
  /** The gases and references that the figures were counted with. At most two of each are kept. */
  countedWith: z.object({ gases: z.array(z.string()), references: z.array(z.string()) }).optional(),
  open: z.array(openSchema),
});

type Open = z.infer<typeof openSchema>;
export type Closed = z.infer<typeof closedSchema>;
export type BooksState = z.infer<typeof booksSchema>;

export const unitOfFigures = ({ unit, converted }: BooksState) => converted?.unit ?? unit;

/** What passed between the books' time and `time`. */
export interface Entry extends Pick<Booking, "time" | "amount" | "isEstimate" | "unexplained"> {
  /** Periods that end by this time have gone out one by one, and must do so again. */
  sentUntil: number;
  /** The time is so long that sharing the amount between periods is an estimate. */
  isGap: boolean;
}

function withUnexplained(period: Open, more: Entry["unexplained"]): Open {
  if (!more) return period;
  const { amount = "0", reasons = [] } = period.unexplained ?? {};
  const unexplained = { amount: toText(more.amount.plus(amount)), reasons: [...new Set([...reasons, more.reason])] };
  return { ...period, unexplained };
}

function recordOf(state: BooksState, { opening, ...period }: Open, closing: Decimal): Closed {
  return { ...period, consumption: toText(closing.minus(opening)), unit: unitOfFigures(state) };
}

/** The open periods with what they hold so far. */
export const soFar = (state: BooksState) => state.open.map((period) => recordOf(state, period, decimal(state.total)));

/** One meter's open periods. */
export class Books {
  /** Periods that have closed, until someone takes them. */
  readonly closed: Closed[] = [];

  /** Stored books may have been kept under another calendar, or for other periods. */
  constructor(
    readonly state: BooksState,
    private readonly calendar: Calendar,
    private readonly kinds: readonly PeriodKind[],
  ) {
    state.open = kinds.map((kind) => {
      const stored = state.open.find((period) => period.kind === kind);
      const { end } = calendar.periodAt(kind, state.time);
      return stored ? { ...stored, end, partial: stored.partial || stored.end !== end } : this.opened(kind);
    });
  }

  /** When the next period closes. */
  get nextEnd(): number {
    return Math.min(...this.state.open.map(({ end }) => end));
  }

  copy(): BooksState {
    return { ...this.state, open: this.state.open.map((period) => ({ ...period })) };
  }

  restore(copy: BooksState): void {
    Object.assign(this.state, copy, { open: copy.open.map((period) => ({ ...period })) });
  }

  /** False if the time was so long that some periods came as one record. */
  book({ time, amount, isEstimate = false, unexplained, isGap, sentUntil }: Entry): boolean {
    const { state, calendar } = this;
    let isOneByOne = true;
    const places = Math.max(LEAST_SHARE_PLACES, amount.c.length - amount.e - 1);
    const totalAt = (moment: number) =>
      moment === time
        ? amount.plus(state.total)
        : divide(amount.times(moment - state.time), time - state.time)
            .round(places)
            .plus(state.total);

    state.open = state.open.map((first) => {
      const { kind } = first;
      const estimated = isEstimate || (isGap && first.end < time);
      const oldestAlone = time - MAX_PERIODS_IN_A_GAP * calendar.usualLengthMs(kind);
      let period: Open = { ...first, estimated: first.estimated || estimated };
      while (period.end <= time) {
        const [start, opening] = [period.end, totalAt(period.end)];
        this.close(start === time ? withUnexplained(period, unexplained) : period, opening);
        const isJoined = start < oldestAlone && !(start < sentUntil && sentUntil - state.time < CORRECTABLE_MS);
        const { end } = calendar.periodAt(kind, isJoined ? oldestAlone : start);
        isOneByOne &&= !isJoined;
        period = { kind, start, end, opening: toText(opening), estimated: estimated && start < time, partial: false };
      }
      return period.start < time || period.end === first.end ? withUnexplained(period, unexplained) : period;
    });
    state.total = toText(totalAt(time));
    state.time = time;
    return isOneByOne;
  }

  /** Ends every period before its time, and opens those of `time`. */
  cut(time = this.state.time): void {
    const { state } = this;
    for (const period of state.open)
      this.close({ ...period, end: state.time, partial: true }, decimal(state.total), true);
    state.time = time;
    state.open = this.kinds.map((kind) => this.opened(kind));
  }

  /** `inUnit` gives each figure in the unit that the books have from now on. */
  revalue(inUnit: (amount: Decimal) => Decimal): void {
    const { state } = this;
    const textIn = (amount: string) => toText(inUnit(decimal(amount)));
    for (const period of state.open) {
      period.opening = textIn(period.opening);
      period.unexplained &&= { ...period.unexplained, amount: textIn(period.unexplained.amount) };
    }
    state.total = textIn(state.total);
  }

  private opened(kind: PeriodKind): Open {
    const { time, total } = this.state;
    const { start, end } = this.calendar.periodAt(kind, time);
    return { kind, start, end, opening: total, estimated: false, partial: start < time };
  }

  private close(period: Open, closing: Decimal, isCut?: boolean): void {
    this.closed.push({ ...recordOf(this.state, period, closing), isCut });
  }
}
