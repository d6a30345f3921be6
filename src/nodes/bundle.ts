import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { compileFunction } from "node:vm";

type Require = (name: string) => unknown;
type Part = (module: { exports: object }, require: Require, dirname: string) => void;

/**
 * Gives a `require` for the parts that the build has put in `folder`. Each part is compiled when it is first asked for.
 * But all are read now, since an upgrade replaces the files while Node-RED runs, and parts of two versions do not fit.
 */
export function openBundle(folder: string): Require {
  const files = readdirSync(folder).filter((file) => file.endsWith(".js"));
  const sources = new Map(files.map((file) => [`./${file}`, readFileSync(join(folder, file))]));
  const loaded = new Map<string, unknown>();

  function load(name: string): unknown {
    const source = sources.get(name);
    if (!source) throw new Error(`${join(folder, name)} is missing`);
    const module = { exports: {} };
    const filename = join(folder, name);
    const run = compileFunction(source.toString(), ["module", "require", "__dirname"], { filename }) as Part;
    run(module, requirePart, folder);
    sources.delete(name);
    // The values take less memory than the getters that the build makes for them.
    return { ...module.exports };
  }

  function requirePart(name: string): unknown {
    if (!name.startsWith("./")) return require(name);
    if (!loaded.has(name)) loaded.set(name, load(name));
    return loaded.get(name);
  }

  requirePart.resolve = require.resolve;
  return requirePart;
}
