import { Console } from "node:console";

/**
 * Sends what specs print to standard error, until the function that it gives is called. `console` stays diverted, as
 * a spec's timer may still fire after that.
 */
export function divertStandardOutput(): () => void {
  const { write } = process.stdout;
  Object.assign(console, new Console(process.stderr));
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return () => {
    process.stdout.write = write;
  };
}
