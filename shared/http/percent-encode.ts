/** Percent-encodes all but printable ASCII, and so leaves a URL that is encoded already as it is. */
export function percentEncode(url: string, encoding: "utf8" | "latin1" = "utf8"): string {
  if (!/[^\x21-\x7e]/.test(url)) return url;
  return url.replace(/[^\x21-\x7e]+/g, (run) =>
    Buffer.from(run, encoding).toString("hex").toUpperCase().replace(/../g, "%$&"),
  );
}
