import type { Dialect } from "../protocol/dialect";
import { flc } from "../protocol/flc";
import { modbus, wideModbus } from "../protocol/modbus";
import { READ_HOLDING_REGISTERS } from "../protocol/request";
import { BYTE_LENGTHS } from "./codec";
import { expand } from "./expand";
import type { Field, Profile } from "./schema";
import { type FieldType, type NumberType } from "./vocabulary";

/** A run of addresses under one read function. */
export interface Range {
  fn: number;
  address: number;
  count: number;
  /** One value that is read and kept by itself, since its addresses may mean something else in another read. */
  isApart?: boolean;
}

/** Where one value, or one part of a sum, lies. */
export interface Location extends Range {
  type: FieldType;
  weight: number;
}

export const endOf = (range: Range) => range.address + range.count;

/** One number for a function and an address. */
export const keyOf = (fn: number, address: number) => fn * 0x20000 + address;

export const isNumberType = (type: FieldType): type is NumberType => Object.hasOwn(BYTE_LENGTHS, type);

export function byteLengthOf(type: FieldType, registers = 1): number {
  return isNumberType(type) ? BYTE_LENGTHS[type] : { text: registers * 2, clock: 12, clockBcd: 6 }[type];
}

export const takesBits = ({ bit, bits }: Field) => bit !== undefined || bits !== undefined;

/** The fields that give this one its scale or unit. */
export function dependenciesOf(field: Field): string[] {
  const sources = [field.scale, field.divisor, field.decimals, field.unit];
  return sources.flatMap((source) => (typeof source === "object" && "field" in source ? [source.field] : []));
}

const isLongNumber = ({ type, count }: Location) => count > 1 && isNumberType(type);

/**
 * The functions under which one long number starts inside another. Some instruments hold a whole value at each address
 * and still want a count of 2, so a read of several would give each value a word of its neighbour.
 */
function overlappingFunctions(locations: Location[]): Set<number> {
  const long = locations.filter(isLongNumber);
  const starts = new Set(long.map(({ fn, address }) => keyOf(fn, address)));
  const holdsAStart = ({ fn, address, count }: Location) =>
    Array.from({ length: count - 1 }).some((_, at) => starts.has(keyOf(fn, address + at + 1)));
  return new Set(long.filter(holdsAStart).map(({ fn }) => fn));
}

export function dialectOf({ dialect, registerBytes }: Pick<Profile, "dialect" | "registerBytes">): Dialect {
  if (dialect === "flc") return flc;
  return registerBytes === 4 ? wideModbus : modbus;
}

/** Where a profile's fields lie, and which addresses may be read. */
export class Layout {
  /** Expanded, as the engine reads it. */
  readonly profile: Profile;
  readonly dialect: Dialect;
  readonly blocks: Range[];
  private readonly fields = new Map<string, Field>();
  private readonly locations = new Map<Field, Location[]>();
  private readonly dependencies = new Map<Field, string[]>();
  private readonly reserved: Range[];
  private readonly inFields = new Set<number>();
  private readonly overlapping: Set<number>;

  constructor(profile: Profile) {
    this.profile = expand(profile);
    this.dialect = dialectOf(profile);
    const toRanges = (ranges: Profile["blocks"] = []) =>
      ranges.map(({ from, to, ...range }) => ({ fn: this.functionOf(range), address: from, count: to - from + 1 }));
    this.blocks = toRanges(profile.blocks);
    this.reserved = [...this.blocks, ...toRanges(profile.reserved)];
    const located = profile.fields.map((given) => ({ given, places: this.locate(given) }));
    this.overlapping = overlappingFunctions(located.flatMap(({ places }) => places));
    for (const [index, { given, places }] of located.entries()) {
      const locations = places.map((at) =>
        this.hasOverlaps(at.fn) && isLongNumber(at) ? { ...at, isApart: true } : at,
      );
      const expanded = this.profile.fields[index] ?? given;
      // The cache goes by addresses, so it would take a neighbour's read for this field's.
      const field = locations.some(({ fn }) => this.hasOverlaps(fn)) ? { ...expanded, static: false } : expanded;
      this.fields.set(field.name, field);
      this.dependencies.set(field, dependenciesOf(field));
      for (const form of [given, expanded, field]) this.locations.set(form, locations);
      for (const { fn, address, count } of locations) {
        for (let at = 0; at < count; at++) this.inFields.add(keyOf(fn, address + at));
      }
    }
  }

  hasOverlaps(fn: number): boolean {
    return this.overlapping.has(fn);
  }

  find(name: string): Field | undefined {
    return this.fields.get(name);
  }

  /** For names that validation has vouched for. */
  field(name: string): Field {
    const field = this.fields.get(name);
    if (!field) throw new Error(`the profile ${this.profile.id} has no field ${name}`);
    return field;
  }

  locationsOf(field: Field): Location[] {
    return this.locations.get(field) ?? [];
  }

  withDependencies(names: Iterable<string>): Field[] {
    const all = new Set([...names].map((name) => this.field(name)));
    for (const field of all) for (const name of this.dependencies.get(field) ?? []) all.add(this.field(name));
    return [...all];
  }

  maxCount(fn: number): number {
    return Math.min(this.dialect.maxCount(fn), this.profile.maxRead ?? Infinity);
  }

  isDocumented(fn: number, address: number): boolean {
    const isInside = (range: Range) => range.fn === fn && address >= range.address && address < endOf(range);
    return this.inFields.has(keyOf(fn, address)) || this.reserved.some(isInside);
  }

  private functionOf(item: { function?: number }): number {
    return item.function ?? this.profile.function ?? READ_HOLDING_REGISTERS;
  }

  private locate(field: Field): Location[] {
    const fn = this.functionOf(field);
    const { address, type = "u16" } = field;
    const parts: { address: number; type: FieldType; weight?: number }[] =
      field.parts ?? (address === undefined ? [] : [{ address, type }]);
    return parts.map((part) => {
      const count = Math.ceil(byteLengthOf(part.type, field.registers) / this.dialect.bytesPerAddress(fn));
      return { fn, address: part.address, count, type: part.type, weight: part.weight ?? 1 };
    });
  }
}
