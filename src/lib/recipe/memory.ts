import { z } from "zod";
import { countSchema } from "../counter/count";
import type { Storage, StoredValue } from "../store/versioned-file";
import { instrumentSchema } from "../task/instrument";
import { payloadSchema } from "./report";

/** A valve that was not seen to close, and what is needed to count what has passed through it since. */
const openValveSchema = z.object({
  id: z.string(),
  name: z.string(),
  instrument: instrumentSchema,
  /** What the controller's own flow counts. `delivered` and the checkpoint are in it. */
  unit: z.string(),
  delivered: z.number(),
  /** One of `unit`, in the unit of the gas's figures. */
  shownPerOwn: z.number(),
  checkpoint: z
    .object({
      count: countSchema,
      delivered: z.number(),
      bound: z.object({ wallMs: z.number(), rate: z.number() }).optional(),
    })
    .optional(),
});
export type OpenValve = z.infer<typeof openValveSchema>;

/** A recipe whose result has not gone out, as it last stood. */
const markSchema = z.object({
  figures: payloadSchema.extend({ warnings: z.array(z.string()), isSimulated: z.boolean() }),
  open: z.array(openValveSchema),
});
export type Mark = z.infer<typeof markSchema>;

const schema = z.object({ mark: markSchema.optional() });

/** What the disk holds for one recipe node. The closes that it owes are in the valves' own file as well. */
export class RecipeMemory {
  /** As it was found at the start, until it is taken. */
  private left: { mark?: Mark | undefined; problem?: string } = {};
  private readonly file: StoredValue<z.infer<typeof schema>>;

  constructor(storage: Storage, nodeId: string) {
    this.file = storage.open({ kind: "recipe", version: 1, schema }, nodeId);
    const loaded = this.file.load();
    if (loaded.state === "loaded") this.left = loaded.data;
    else if (loaded.state !== "missing") this.left = { problem: loaded.problem };
  }

  /** What an earlier run of the node left: a recipe, or a file that cannot be read. */
  get leftBehind() {
    return this.left;
  }

  save(mark: Mark | undefined): Promise<void> {
    this.left = {};
    return this.file.save({ mark });
  }
}
