import { type Decimal, decimal } from "../numbers/decimal";

// What a counter's values say by themselves, with no flow or time beside them.

const ALL_ONES = new Set([16n, 31n, 32n, 63n, 64n].map((bits) => String(2n ** bits - 1n)));
/** A count this close to a top, or to zero, as a share of the top, is about to roll over or just has. */
const ROLLOVER_SHARE = 0.01;
/** A return lands at least this many times nearer to the old track than to the new. */
const NEARER = 4;

/** A register with every bit set, at any decimal scale: what many instruments send for "no value". */
export const isAllOnes = (value: Decimal) => ALL_ONES.has(value.c.join(""));

/** What an instrument shows while it starts up or has a fault. */
export const isBlank = (value: Decimal) => value.eq(0) || isAllOnes(value);

export const isReturn = (offOldTrack: number, offNewTrack: number) => offOldTrack * NEARER < offNewTrack;

export interface Turn {
  /** Where the counter starts again from zero. */
  top: Decimal;
  /** What passed, if the counter went over that top. Negative where it went backwards. */
  amount: Decimal;
}

/** Each way in which a counter may have rolled over: at its register's top, or sooner, where its display is full. */
export function turnsBetween(was: Decimal, is: Decimal, wrapsAt: Decimal | undefined): Turn[] {
  const [rise, high] = [is.minus(was), was.gt(is) ? was : is];
  const displays = [decimal(10).pow(high.e + 1), decimal(2 ** 16), decimal(2 ** 32)];
  return [...(wrapsAt ? [wrapsAt] : []), ...displays.filter((top) => top.gte(1000) && high.times(2).gt(top))]
    .filter((top) => high.lt(top))
    .map((top) => ({ top, amount: rise.lt(0) ? rise.plus(top) : rise.minus(top) }));
}

export const isShortTurn = ({ top, amount }: Turn) => amount.abs().lte(top.times(ROLLOVER_SHARE));

/** Reverse flow, or a power cut that loses the latest count, takes at most this share off a total. */
const BACKFLOW_SHARE = 0.1;

export const isBackflow = (was: Decimal, is: Decimal) =>
  is.lt(was) && was.minus(is).lte(was.abs().times(BACKFLOW_SHARE));
