import { InvalidArgumentError, Option } from "commander";

export const jsonFlag = (): Option => new Option("--json", "print JSON alone on standard output");

export const configFlag = (): Option =>
  new Option("--config <file>", "the config file (default: shadow-compare.yaml or .json in this folder)");

export const legacyFlag = (): Option => new Option("--legacy <url>", "the legacy service's URL");

export const candidateFlag = (): Option => new Option("--candidate <url>", "the candidate's URL");

/** A parser for a flag that takes a number in a range. */
export function numberBetween(min: number, max: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`It must be a number between ${min} and ${max}.`);
  };
}

/** A parser for a flag that takes a whole number in a range. */
export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    const range = max === Number.MAX_SAFE_INTEGER ? `of ${min} or more` : `between ${min} and ${max}`;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

/** Parses a share from 0 to 1. */
export function rateValue(text: string): number {
  const value = text.trim() === "" ? Number.NaN : Number(text);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError("It must be a number between 0 and 1 (for 10%, write 0.1).");
}
