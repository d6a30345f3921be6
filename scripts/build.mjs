// Builds dist/. Node-RED looks for the HTML, icons and locales beside the compiled node file.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { bundleRuntime } from "./bundle-runtime.mjs";
import { editing, filesIn, inOneByteCharacters, onlyWhatIsUsedOfZod, read } from "./sources.mjs";

const NODES = "dist/nodes";

const require = createRequire(import.meta.url);

function compileRuntime() {
  const typescript = dirname(require.resolve("typescript/package.json"));
  execFileSync(process.execPath, [join(typescript, "bin/tsc"), "-p", "."], { stdio: "inherit" });
  cpSync("src/lib/profile/built-in", "dist/lib/profile/built-in", { recursive: true });
}

/** The runtime takes these on trust, so a faulty one must stop the build. */
function validBuiltInProfiles() {
  const { parseProfile } = require("../dist/lib/profile/validate.js");
  const { naming } = require("../dist/lib/errors.js");
  const profiles = require("../dist/lib/profile/built-in.js").builtInProfiles();
  return [...profiles].map(([id, profile]) => naming(`the built-in profile ${id}`, () => parseProfile(profile)));
}

async function bundleEditor(profiles) {
  const { outputFiles } = await build({
    entryPoints: ["src/editor/index.ts"],
    define: { BUNDLED_PROFILES: JSON.stringify(profiles) },
    plugins: [editing(onlyWhatIsUsedOfZod)],
    bundle: true,
    minify: true,
    write: false,
    format: "iife",
    target: "es2022",
  });
  const parts = [
    `<style>\n${filesIn("src/editor", ".css").map(read).join("")}</style>\n`,
    ...filesIn("src/editor", ".html").map(read),
    `<script type="text/javascript">\n${inOneByteCharacters(outputFiles[0].text)}</script>\n`,
  ];
  writeFileSync(`${NODES}/flowmeter.html`, parts.join("\n"));
}

/** Each node has its own labels and help, and Node-RED wants one file of each for a language. */
function joinLocale(language) {
  const [source, target] = [`locales/${language}`, `${NODES}/locales/${language}`];
  const messages = Object.assign({}, ...filesIn(source, ".json").map((path) => JSON.parse(read(path))));
  mkdirSync(target, { recursive: true });
  writeFileSync(`${target}/flowmeter.json`, JSON.stringify(messages));
  writeFileSync(`${target}/flowmeter.html`, filesIn(source, ".html").map(read).join("\n"));
}

function writeJsonSchema() {
  const schema = require("../dist/lib/profile/json-schema.js").profileJsonSchema();
  writeFileSync("dist/profile.schema.json", `${JSON.stringify(schema, null, 2)}\n`);
}

rmSync("dist", { recursive: true, force: true });
compileRuntime();
writeJsonSchema();
await bundleRuntime();
await bundleEditor(validBuiltInProfiles());
readdirSync("locales").forEach(joinLocale);
cpSync("icons", `${NODES}/icons`, { recursive: true });
