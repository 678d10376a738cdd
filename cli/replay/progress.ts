import { type Progress, showsProgress, startProgress } from "../progress.js";
import { Recordings } from "../recordings/files.js";

/** So small a file is read long before its requests are sent, and is quick to count. */
const MAX_COUNTED_BYTES = 2 ** 20;

async function countRequests(files: readonly string[]): Promise<number | undefined> {
  let count = 0;
  try {
    for await (const _ of (await Recordings.open(files)).requests(false)) count++;
    return count;
  } catch {
    // The run meets the same fault, and reports it.
    return undefined;
  }
}

/** Progress that is updated with the number of requests done. For large files the bar shows how much has been read. */
export async function startReplayProgress(recordings: Recordings): Promise<Progress> {
  const { files, totalBytes } = recordings;
  if (!showsProgress() || totalBytes === undefined) return startProgress("replay");
  if (totalBytes <= MAX_COUNTED_BYTES) return startProgress("replay", await countRequests(files));
  const progress = startProgress("replay", totalBytes);
  return { ...progress, update: (_, note) => progress.update(recordings.bytesDone, note) };
}
