import { type Range, endOf } from "../profile/layout";

interface Read extends Range {
  timeMs: number;
  /** The session's, which changes whenever the device may have been off or swapped. */
  contact: number;
}

const covers = (outer: Range, fn: number, from: number, to: number) =>
  outer.fn === fn && outer.address <= from && to <= endOf(outer);

/** When each of a device's addresses was last read. */
export class ReadTimes {
  private reads: Read[] = [];

  add({ fn, address, count }: Range, timeMs: number, contact: number): void {
    const same = this.reads.find((read) => read.fn === fn && read.address === address && read.count === count);
    if (same) {
      // Changed in place, since a new one would live just long enough to be costly to collect.
      same.timeMs = timeMs;
      same.contact = contact;
      return;
    }
    const read = { fn, address, count, timeMs, contact };
    this.reads = [...this.reads.filter((old) => !covers(read, old.fn, old.address, endOf(old))), read];
  }

  /** Whether both ends of the range were read after this time, and in this contact. */
  isFresh({ fn, address, count }: Range, afterMs: number, contact: number): boolean {
    let [hasStart, hasEnd] = [false, false];
    for (const read of this.reads) {
      if (read.contact !== contact || read.timeMs <= afterMs) continue;
      hasStart ||= covers(read, fn, address, address + 1);
      hasEnd ||= covers(read, fn, address + count - 1, address + count);
    }
    return hasStart && hasEnd;
  }

  clear(): void {
    this.reads = [];
  }
}
