import { UserError } from "../errors.js";

/** Says why a file, or one line or record of it, cannot be read. The catcher adds which: `it is not valid JSON`. */
export class Malformed extends UserError {}
