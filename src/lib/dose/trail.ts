import { z } from "zod";
import type { Meter } from "../meter/meter";
import type { Storage, StoredValue } from "../store/versioned-file";
import { instrumentOf, instrumentSchema, isSameInstrument } from "../task/instrument";
import { DoseMemory, type Mark } from "./memory";

const schema = z.object({ instrumentKey: z.string(), ...instrumentSchema.shape });
type Place = z.infer<typeof schema>;

/** Where a node last dosed. A mark is filed under the port's name, and must be found when that has been corrected. */
export class DoseTrail {
  private readonly file: StoredValue<Place>;
  private readonly here: Place;
  private isHere: boolean;
  private former: DoseMemory | undefined;

  constructor(storage: Storage, nodeId: string, instrumentKey: string, meter: Meter) {
    this.file = storage.open({ kind: "dose-trail", version: 1, schema }, nodeId);
    this.here = { instrumentKey, ...instrumentOf(meter) };
    const loaded = this.file.load();
    const last = loaded.state === "loaded" ? loaded.data : undefined;
    this.isHere = last?.instrumentKey === instrumentKey;
    if (!last || this.isHere || !isSameInstrument(last, this.here)) return;
    const former = new DoseMemory(storage, last.instrumentKey);
    if (former.mark?.nodeId === nodeId) this.former = former;
  }

  get inheritedMark(): Mark | undefined {
    return this.former?.mark;
  }

  /** Call it once an inherited mark has been seen to, and before a new dose. */
  async leadHere(): Promise<void> {
    const { former } = this;
    this.former = undefined;
    await former?.save(undefined);
    if (!this.isHere) await this.file.save(this.here);
    this.isHere = true;
  }
}
