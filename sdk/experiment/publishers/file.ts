import { appendFileSync, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { codeOf, fileError } from "../../../shared/errors.js";
import { refusal } from "../../arguments.js";
import type { Publisher } from "../result.js";
import { type OutputOptions, outputPublisher } from "./output.js";

/** Appends each result to a file as a line of JSON. It makes the file and its folder if they are missing. */
export function filePublisher(file: string | URL, options: OutputOptions = {}): Publisher {
  if (!(file instanceof URL) && (typeof file !== "string" || file === "")) {
    throw refusal("filePublisher: the file", file, "a path, such as results.jsonl");
  }
  const path = file instanceof URL ? fileURLToPath(file) : resolve(file);
  return outputPublisher("filePublisher", options, (result) => {
    try {
      append(path, `${JSON.stringify(result)}\n`);
    } catch (error) {
      throw fileError("write", path, error);
    }
  });
}

// One synchronous append a line: nothing is lost in a crash, and processes can share the file or rotate it.
function append(path: string, line: string): void {
  const write = (): void => appendFileSync(path, line, { mode: 0o600 });
  try {
    write();
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw error;
    mkdirSync(dirname(path), { recursive: true });
    write();
  }
}
