import { z } from "zod";
import { readOnlyError } from "../bus/session";
import type { Meter } from "../meter/meter";
import { controlFor } from "../valve/scale";

/** Throws unless a task can both set and read this instrument's flow. */
export function checkController({ profile, reader, device }: Meter): void {
  controlFor(profile, "flow");
  reader.checkFields(["flow"], "CONFIG");
  if (device.readOnly) throw readOnlyError();
}

/** How a stored task knows its instrument again. It has no port, since a corrected port leads to the same one. */
export const instrumentSchema = z.object({ address: z.int(), profile: z.string(), isSimulated: z.boolean() });
export type Instrument = z.infer<typeof instrumentSchema>;

export const instrumentOf = ({ device, profile, isSimulated }: Meter): Instrument => ({
  address: device.address,
  profile: profile.id,
  isSimulated,
});

export const isSameInstrument = (a: Instrument, b: Instrument) =>
  a.address === b.address && a.profile === b.profile && a.isSimulated === b.isSimulated;
