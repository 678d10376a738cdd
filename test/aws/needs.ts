import { existsSync } from "node:fs";
import { needs } from "../support/needs.js";
import { INSTALLED } from "./tools/folder.mjs";

export const needsTools = () => needs("AWS's own parts (run `node test/aws/tools/install.mjs`)", existsSync(INSTALLED));
