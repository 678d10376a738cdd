/** Ends the process once its output has left, although a spec's own connection or an open pipe would hold it. */
export function exitSoon(): void {
  const flushed = (stream: NodeJS.WriteStream): Promise<unknown> => new Promise((resolve) => stream.write("", resolve));
  setImmediate(async () => {
    await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
    process.exit();
  });
}
