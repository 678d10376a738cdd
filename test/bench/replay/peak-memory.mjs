// Loaded before a program, it writes the program's peak resident set, in bytes, to file descriptor 3.
import { writeSync } from "node:fs";

process.on("exit", () => writeSync(3, String(process.resourceUsage().maxRSS * 1024)));
