import { type Decimal, ONE, ZERO, decimal, divide, isDecimal, isZero, toNumber, toText } from "../numbers/decimal";
import { FlowmeterError } from "../errors";
import {
  countOfValues,
  decodeClock,
  decodeNumber,
  decodeText,
  encodeNumber,
  isFloat,
  reorder,
  toUnsigned,
} from "./codec";
import type { RegisterImage } from "./image";
import { type Layout, type Location, dependenciesOf, isNumberType, takesBits } from "./layout";
import type { ParameterValues } from "./parameters";
import type { Field, Quantity, Scalar } from "./schema";
import { unitSymbol } from "../units/units";
import { BYTE_ORDERS, type ByteOrder } from "./vocabulary";

/** Null is a value that the instrument marks invalid. */
export type Value = Decimal | string | boolean | null;

export interface FieldValue {
  value: Value;
  unit: string | undefined;
}

const MAX_DECIMALS = 30;

export const toValue = (scalar: Scalar): Value => (typeof scalar === "number" ? decimal(scalar) : scalar);
export const clockLayout = (field: Field) => ({
  bcd: field.type === "clockBcd",
  secondFirst: field.clockOrder === "secondFirst",
});

/** Null too for a number beyond a double's range, which JSON cannot carry. */
export function toScalar(value: Value): Scalar | null {
  const scalar = isDecimal(value) ? toNumber(value) : value;
  return scalar === Infinity || scalar === -Infinity ? null : scalar;
}

const unlisted = (code: Decimal) => `unknown (${toText(code)})`;
export const isUnlisted = (value: Value | Scalar) => typeof value === "string" && /^unknown \(.+\)$/.test(value);

/** A run of bits in a signed type is a signed number, unless it is one bit, digits, or a code listed without a sign. */
function numberInBits({ type = "u16", bit = 0, bits = 1, codes, mask }: Field, bytes: Buffer): bigint {
  const unsigned = BigInt.asUintN(bits, toUnsigned(bytes) >> BigInt(bit));
  const isSigned = type.startsWith("i") && bits > 1 && mask === undefined && codes?.[String(unsigned)] === undefined;
  return isSigned ? BigInt.asIntN(bits, unsigned) : unsigned;
}

/** A sum's parts, the one that changes last first. */
export const byWeight = (locations: Location[]) =>
  locations.toSorted((a, b) => Math.abs(b.weight) - Math.abs(a.weight));

export const majorPart = (locations: Location[]): Location | undefined => byWeight(locations)[0];

function applyMask(mask: string, digits: string): string {
  const remaining = digits.padStart(mask.split("#").length - 1, "0").split("");
  const parts = mask.split("#");
  // Filled from the right, so that surplus digits go to the first place.
  return parts.reduceRight((text, part, at) => part + (at === 0 ? remaining.join("") : remaining.pop()) + text);
}

interface Factors {
  multiplier: Decimal;
  divisor: Decimal;
}

/** What follows for a field from the options and from the fields that scale it, each part worked out when first needed. */
interface Scaling {
  /** Only of a static field. */
  decoded?: FieldValue;
  factors?: Factors;
  unit?: { symbol: string | undefined };
  step?: Decimal;
  wrap?: { at: Decimal | undefined };
}

/** Turns the bytes in an image into engineering values, and values into bytes. */
export class FieldCodec {
  private readonly byteOrder: ByteOrder;
  /** Exact arithmetic is slow, and a scale hardly ever changes. */
  private readonly scalings = new Map<Field, Scaling>();

  constructor(
    readonly layout: Layout,
    private readonly options: ParameterValues,
    private readonly image: RegisterImage,
  ) {
    this.byteOrder = BYTE_ORDERS.find((order) => order === options.get("byteOrder")) ?? "ABCD";
  }

  decode(field: Field): Readonly<FieldValue> {
    const scaling = this.scalingOf(field);
    if (scaling.decoded) return scaling.decoded;
    const decoded = {
      value: this.valueOf(field, false),
      unit: (scaling.unit ??= { symbol: this.unitOf(field) }).symbol,
    };
    if (field.static) scaling.decoded = decoded;
    return decoded;
  }

  /** False where the unit is fixed, or only the user's label in place of a register. */
  isUnitReported({ unit }: Field): boolean {
    if (typeof unit !== "object" || !("field" in unit)) return false;
    const source = this.layout.field(unit.field);
    if (!source.optional || this.optionValue(source.name) === null) return true;
    const value = !source.overridable && this.isThere(source) ? this.reported(source, false, null) : null;
    return value !== null && value !== "" && !isUnlisted(value);
  }

  /** The bytes, in wire order, of a field that lies in one place. */
  encode(field: Field, value: Value): Buffer {
    const { type = "u16" } = field;
    if (!isNumberType(type)) throw new FlowmeterError("UNSUPPORTED", `${field.name} is not a number`);
    return reorder(encodeNumber(this.toRaw(field, value), type), this.orderOf(field));
  }

  /** What a value is before its scale or codes are applied. */
  toRaw(field: Field, value: Value): Decimal {
    if (field.codes) {
      const code = Object.entries(field.codes).find(([, meaning]) => meaning === toScalar(value))?.[0];
      if (code !== undefined) return decimal(code);
    } else if (typeof value === "boolean") return value ? ONE : ZERO;
    else if (isDecimal(value)) {
      const { multiplier, divisor } = this.factorsOf(field);
      return divide(value.minus(field.offset ?? 0).times(divisor), multiplier);
    }
    throw new FlowmeterError("INVALID_INPUT", `${field.name} cannot be set to ${String(toScalar(value))}`);
  }

  /** What the field shows once this value has been written to it. */
  rounded(field: Field, value: Decimal): Decimal {
    const { type = "u16" } = field;
    const raw =
      isNumberType(type) && !field.parts ? decodeNumber(encodeNumber(this.toRaw(field, value), type), type) : null;
    return raw ? this.scaled(field, raw) : value;
  }

  /** What one count is worth: in a sum, one of its finest part. */
  stepOf(field: Field): Decimal {
    const scaling = this.scalingOf(field);
    return (scaling.step ??= this.worthOf(field, byWeight(this.layout.locationsOf(field)).at(-1)?.weight ?? 1));
  }

  /** The value at which an unsigned counter starts again from zero. */
  wrapsAt(field: Field): Decimal | undefined {
    return (this.scalingOf(field).wrap ??= { at: this.spanOf(field) }).at;
  }

  /** A device's byte order is that of its longer numbers: a single register, a text or a clock has its own or none. */
  orderOf(field: Field, location: Location | undefined = this.layout.locationsOf(field)[0]): ByteOrder {
    const isLongNumber = location && isNumberType(location.type) && !location.type.endsWith("16");
    return field.byteOrder ?? (isLongNumber ? this.byteOrder : "ABCD");
  }

  private scalingOf(field: Field): Scaling {
    return this.scalings.get(field) ?? this.watchScaling(field);
  }

  private watchScaling(field: Field): Scaling {
    const scaling = {};
    this.scalings.set(field, scaling);
    const forget = () => void this.scalings.set(field, {});
    for (const source of this.layout.withDependencies(field.static ? [field.name] : dependenciesOf(field))) {
      for (const location of this.layout.locationsOf(source)) this.image.watch(location, forget);
    }
    return scaling;
  }

  private spanOf(field: Field): Decimal | undefined {
    const major = majorPart(this.layout.locationsOf(field));
    if (!major || !isNumberType(major.type) || isFloat(major.type) || major.type.startsWith("i")) return undefined;
    const counts = field.bits === undefined ? countOfValues(major.type) : 2n ** BigInt(field.bits);
    const span = decimal(counts).times(this.worthOf(field, major.weight));
    return span.gt(0) ? span : undefined;
  }

  private valueOf(field: Field, mustBeKnown: boolean): Value {
    if (field.option !== undefined) return this.optionValue(field.option);
    if (!field.optional) return this.reported(field, mustBeKnown, null);
    const stated = this.optionValue(field.name);
    if (field.overridable && stated !== null) return stated;
    const value = this.isThere(field) ? this.reported(field, mustBeKnown, stated) : null;
    return value === null || value === "" ? stated : value;
  }

  private isThere(field: Field): boolean {
    return this.layout.locationsOf(field).every((location) => this.image.has(location));
  }

  /** What the registers hold. `stated` stands in for a code that the profile does not know. */
  private reported(field: Field, mustBeKnown: boolean, stated: Value): Value {
    let raw = ZERO;
    for (const location of this.layout.locationsOf(field)) {
      const bytes = reorder(this.image.get(location), this.orderOf(field, location));
      if (field.invalid?.some((marker) => marker.slice(2).toLowerCase() === bytes.toString("hex"))) return null;
      if (location.type === "text") return decodeText(bytes);
      if (!isNumberType(location.type)) return decodeClock(bytes, clockLayout(field));
      if (takesBits(field)) {
        const bits = numberInBits(field, bytes);
        if (field.bits === undefined && !field.codes) return bits === 1n;
        raw = decimal(bits);
        break;
      }
      const part = decodeNumber(bytes, location.type);
      if (part === null) return null;
      const weighted = location.weight === 1 ? part : part.times(location.weight);
      raw = raw === ZERO ? weighted : raw.plus(weighted);
    }
    if (field.mask !== undefined) return applyMask(field.mask, toText(raw));
    if (!field.codes) return this.scaled(field, raw);
    const meaning = field.codes[toText(raw)];
    if (meaning !== undefined) return toValue(meaning);
    if (stated !== null) return stated;
    if (field.keepUnlisted && !mustBeKnown) return raw;
    if (mustBeKnown) throw this.meaningless(field.name, `the unknown code ${toText(raw)}`);
    return unlisted(raw);
  }

  private optionValue(name: string): Value {
    const value = this.options.get(name);
    return value === undefined || Array.isArray(value) ? null : toValue(value);
  }

  private scaled(field: Field, raw: Decimal): Decimal {
    const { multiplier, divisor } = this.factorsOf(field);
    const product = raw.times(multiplier);
    const quotient = divisor === ONE || divisor.eq(ONE) ? product : divide(product, divisor);
    // Adding turns a negative zero into 0.
    return field.offset || isZero(quotient) ? quotient.plus(field.offset ?? ZERO) : quotient;
  }

  private worthOf(field: Field, counts: number): Decimal {
    const { multiplier, divisor } = this.factorsOf(field);
    return divide(multiplier.times(counts), divisor);
  }

  private factorsOf(field: Field): Factors {
    return (this.scalingOf(field).factors ??= this.workOutFactors(field));
  }

  private workOutFactors(field: Field): Factors {
    const isUsable = (value: Decimal) => !value.eq(ZERO);
    const isPlaces = (value: Decimal) => value.abs().lte(MAX_DECIMALS) && value.round().eq(value);
    const places = toNumber(this.resolve(field.decimals, isPlaces) ?? ZERO);
    const multiplier = (this.resolve(field.scale, isUsable) ?? ONE).times(`1e${-places}`);
    return { multiplier, divisor: this.resolve(field.divisor, isUsable) ?? ONE };
  }

  private resolve(quantity: Quantity | undefined, isUsable: (value: Decimal) => boolean): Decimal | undefined {
    if (typeof quantity !== "object") return quantity === undefined ? undefined : decimal(quantity);
    const source = "field" in quantity ? this.layout.field(quantity.field) : { name: quantity.option, ...quantity };
    const value = this.valueOf(source, true);
    if (isDecimal(value) && isUsable(value)) return value;
    if (source.option === undefined) throw this.meaningless(source.name, String(toScalar(value)));
    throw new FlowmeterError("CONFIG", `its values cannot be scaled until the device option ${source.option} is set`);
  }

  private unitOf({ unit }: Field): string | undefined {
    let text: Value | undefined;
    if (typeof unit !== "object") text = unit;
    else if ("option" in unit) text = this.optionValue(unit.option);
    else {
      // Where a model may report no unit at all, a unit that we cannot name is no sign of a wrong profile.
      const source = this.layout.field(unit.field);
      text = this.valueOf(source, !source.optional || source.keepUnlisted === true);
    }
    return typeof text === "string" && text !== "" && !isUnlisted(text) ? unitSymbol(text) : undefined;
  }

  private meaningless(name: string, content: string): FlowmeterError {
    const advice = `check that ${this.layout.profile.id} is the right profile`;
    return new FlowmeterError("BAD_REPLY", `${name} holds ${content}, so no true value can be given; ${advice}`);
  }
}
