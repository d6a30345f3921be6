// Names and numbers from the Modbus Application Protocol 1.1b3, sections 6 and 7.

export const READ_COILS = 1;
export const READ_DISCRETE_INPUTS = 2;
export const READ_HOLDING_REGISTERS = 3;
export const READ_INPUT_REGISTERS = 4;
export const WRITE_SINGLE_COIL = 5;
export const WRITE_SINGLE_REGISTER = 6;
export const WRITE_MULTIPLE_REGISTERS = 16;

export const EXCEPTION_FLAG = 0x80;
export const ILLEGAL_FUNCTION = 1;
export const ILLEGAL_DATA_ADDRESS = 2;
export const ILLEGAL_DATA_VALUE = 3;
export const SERVER_DEVICE_FAILURE = 4;
export const ACKNOWLEDGE = 5;
export const SERVER_DEVICE_BUSY = 6;
export const GATEWAY_PATH_UNAVAILABLE = 0x0a;
export const GATEWAY_TARGET_SILENT = 0x0b;

const EXCEPTION_MEANINGS = new Map([
  [ILLEGAL_FUNCTION, "it does not support this function; check the profile"],
  [ILLEGAL_DATA_ADDRESS, "it has no such register; check the profile"],
  [ILLEGAL_DATA_VALUE, "it does not accept this value or length"],
  [SERVER_DEVICE_FAILURE, "it failed while acting on the request; look at its display"],
  [ACKNOWLEDGE, "it accepted the request and is still working on it"],
  [SERVER_DEVICE_BUSY, "it is busy; try again later"],
  [GATEWAY_PATH_UNAVAILABLE, "the gateway has no route to this address; check its settings"],
  [GATEWAY_TARGET_SILENT, "the gateway got no reply from it; check power, wiring, address and baud rate"],
]);

export function describeException(code: number): string {
  const meaning = EXCEPTION_MEANINGS.get(code) ?? "see the instrument's manual";
  return `exception ${String(code).padStart(2, "0")}: ${meaning}`;
}

/** A request without its address and framing, and what a true reply to it looks like. */
export type Request =
  | { kind: "read"; pdu: Buffer; /** The reply carries one of these numbers of data bytes. */ byteCounts: number[] }
  | { kind: "write"; pdu: Buffer; acknowledgement: Buffer };

export function pduOf(fn: number, firstWord: number, secondWord: number): Buffer {
  const pdu = Buffer.allocUnsafe(5);
  pdu[0] = fn;
  pdu.writeUInt16BE(firstWord, 1);
  pdu.writeUInt16BE(secondWord, 3);
  return pdu;
}

export function readRequest(fn: number, address: number, count: number, byteCount: number): Request {
  return { kind: "read", pdu: pduOf(fn, address, count), byteCounts: [byteCount] };
}

function mirroredWrite(pdu: Buffer): Request {
  return { kind: "write", pdu, acknowledgement: pdu };
}

export function writeRegister(address: number, value: number): Request {
  return mirroredWrite(pduOf(WRITE_SINGLE_REGISTER, address, value));
}

export function writeCoil(address: number, on: boolean): Request {
  return mirroredWrite(pduOf(WRITE_SINGLE_COIL, address, on ? 0xff00 : 0));
}

export function writeMultiple(address: number, count: number, data: Buffer): Request {
  const acknowledgement = pduOf(WRITE_MULTIPLE_REGISTERS, address, count);
  return { kind: "write", pdu: Buffer.concat([acknowledgement, Buffer.of(data.length), data]), acknowledgement };
}

/** Functions 05 and 06 are acknowledged with a copy of the request, which is also what an adapter's echo is. */
export function isMirrored(request: Request): boolean {
  return request.kind === "write" && request.acknowledgement.equals(request.pdu);
}

export function longestReplyPdu(request: Request): number {
  return request.kind === "write" ? request.acknowledgement.length : 2 + Math.max(...request.byteCounts);
}

/** A whole, intact reply. `data` is empty for a write. */
export type Answer = { kind: "data"; data: Buffer } | { kind: "exception"; code: number };

/** The answer that a PDU gives to this request, or undefined if it is none. */
export function answerTo(request: Request, pdu: Buffer): Answer | undefined {
  const [fn = 0, second = 0] = pdu;
  const asked = request.pdu[0] ?? 0;
  if (pdu.length === 2 && fn === (asked | EXCEPTION_FLAG)) return { kind: "exception", code: second };
  if (request.kind === "write") {
    return pdu.equals(request.acknowledgement) ? { kind: "data", data: Buffer.alloc(0) } : undefined;
  }
  const fits = fn === asked && request.byteCounts.includes(second) && pdu.length === 2 + second;
  return fits ? { kind: "data", data: pdu.subarray(2) } : undefined;
}

export function toHex(bytes: Buffer): string {
  return bytes
    .toString("hex")
    .toUpperCase()
    .replace(/..(?!$)/g, "$& ");
}

export function describeRequest({ pdu, kind }: Request): string {
  const fn = pdu[0] ?? 0;
  const label = `function ${String(fn).padStart(2, "0")}`;
  if (fn > WRITE_SINGLE_REGISTER && kind === "read") return `${label}, ${toHex(pdu.subarray(1))}`;
  const address = `0x${pdu.toString("hex", 1, 3).toUpperCase()}`;
  if (kind === "read") return `${label}, read ${pdu.readUInt16BE(3)} at ${address}`;
  return `${label}, write ${toHex(pdu.subarray(fn === WRITE_MULTIPLE_REGISTERS ? 6 : 3))} at ${address}`;
}

export function haveLikeReplies(a: Request, b: Request): boolean {
  if (a.kind === "write" && b.kind === "write") return a.acknowledgement.equals(b.acknowledgement);
  if (a.kind === "write" || b.kind === "write" || a.pdu[0] !== b.pdu[0]) return false;
  return a.byteCounts.some((count) => b.byteCounts.includes(count));
}
