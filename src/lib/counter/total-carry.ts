import { z } from "zod";
import { type Decimal, ONE, ZERO, decimal, isZero, toText } from "../numbers/decimal";
import { canConvert, convert } from "../units/units";
import { isAllOnes, isBackflow } from "./shapes";
import { type TotalSample, decimalText, hasChangedUnit } from "./total-sample";

export const carrySchema = z.object({
  multiplier: decimalText,
  carry: decimalText,
  /** The count at the last change of the multiplier. */
  changedAt: decimalText,
  unit: z.string().optional(),
});
export type StoredCarry = z.infer<typeof carrySchema>;

/** A glitch stands still. A count that rises this often from a low value has really started again. */
const RISES_BEFORE_RESET = 2;

/**
 * Keeps a corrected total from jumping when its multiplier changes, as with a new gas factor. The total is
 * `count × multiplier + carry`, and the carry lets what was counted before keep its value.
 */
export class TotalCarry {
  /** Set when a restart could not work the carry out again. */
  hasNews = false;
  private carry: Decimal;
  private multiplier: Decimal;
  private changedAt: Decimal;
  /** The newest count that was no jump. A fall from it is a glitch, a rollover or a reset at the keypad. */
  private believed: Decimal;
  /** The count at the reading before, if there was one since the start. */
  private last: Decimal | undefined;
  private unit: string | undefined;
  private rises = 0;

  constructor({ multiplier, carry, changedAt, unit }: StoredCarry) {
    [this.multiplier, this.carry, this.changedAt] = [decimal(multiplier), decimal(carry), decimal(changedAt)];
    [this.believed, this.unit] = [this.changedAt, unit];
  }

  get stored(): StoredCarry {
    const { multiplier, carry, changedAt, unit } = this;
    return { multiplier: toText(multiplier), carry: toText(carry), changedAt: toText(changedAt), unit };
  }

  /** `count` is the total before this multiplier. */
  apply(count: Decimal, sample: TotalSample, multiplier: Decimal): Decimal {
    if (sample.unit !== this.unit) this.adoptUnit(sample);
    const total = multiplier === ONE ? count : count.times(multiplier);
    if (!isAllOnes(sample.value)) {
      if (multiplier !== this.multiplier) this.adoptMultiplier(multiplier, this.last ?? count);
      if (!isZero(this.carry)) this.watchForNewZero(count);
      this.last = count;
    }
    return isZero(this.carry) || this.hasFallenTo(count) ? total : total.plus(this.carry);
  }

  private hasFallenTo(count: Decimal): boolean {
    return count.lt(this.believed) && !isBackflow(this.believed, count);
  }

  private watchForNewZero(count: Decimal): void {
    const last = this.last ?? count;
    if (this.hasFallenTo(count)) {
      if (count.gt(last) && ++this.rises >= RISES_BEFORE_RESET) this.dropCarry();
      return;
    }
    this.rises = 0;
    const isSmallStep = count.gt(last) ? count.lte(last.times(2)) : isBackflow(last, count);
    if (isSmallStep) this.believed = count;
  }

  private dropCarry(): void {
    [this.carry, this.changedAt, this.believed, this.rises, this.hasNews] = [ZERO, ZERO, ZERO, 0, true];
  }

  private adoptMultiplier(multiplier: Decimal, at: Decimal): void {
    if (!multiplier.eq(this.multiplier)) {
      // A reset at the keypad often goes with a change of gas.
      if (this.hasFallenTo(at)) this.dropCarry();
      this.carry = this.carry.plus(at.times(this.multiplier.minus(multiplier)));
      [this.changedAt, this.believed, this.hasNews] = [at, at, true];
    }
    this.multiplier = multiplier;
  }

  private adoptUnit(sample: TotalSample): void {
    const [from = "", to = ""] = [this.unit, sample.unit];
    const hasChanged = hasChangedUnit(sample, this.unit);
    [this.unit, this.hasNews] = [sample.unit, true];
    if (!hasChanged) return;
    if (!canConvert(from, to)) {
      this.last = undefined;
      return this.dropCarry();
    }
    const inUnit = (amount: Decimal) => convert(amount, from, to);
    [this.carry, this.changedAt, this.believed] = [inUnit(this.carry), inUnit(this.changedAt), inUnit(this.believed)];
    this.last &&= inUnit(this.last);
  }
}
