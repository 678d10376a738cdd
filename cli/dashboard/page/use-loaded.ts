import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../shared/errors.js";

/** Neither is set while it loads. A refresh that fails keeps the last value. */
export interface Loaded<T> {
  readonly value?: T | undefined;
  readonly error?: string | undefined;
}

const REFRESH_MS = 3000;
/** A slow read is a costly one, so the pause after it is this many times as long. */
const PAUSE_FACTOR = 10;

/** Loads anew whenever `key` changes. With `refresh`, it goes on loading for as long as the page is visible. */
export function useLoaded<T>(key: string, load: () => Promise<T>, refresh: boolean): Loaded<T> {
  const [state, setState] = useState<Loaded<T> & { key: string }>({ key });
  useEffect(() => {
    let wanted = true;
    const run = async (): Promise<void> => {
      do {
        const start = performance.now();
        const result = await load().then(
          (value) => ({ value, error: undefined }),
          (error) => ({ error: messageOf(error) }),
        );
        if (wanted) setState((last) => ({ ...(last.key === key && last), ...result, key }));
        await pause(Math.max(REFRESH_MS, PAUSE_FACTOR * (performance.now() - start)));
      } while (wanted && refresh);
    };
    void run();
    return () => {
      wanted = false;
    };
  }, [key]);
  return state.key === key ? state : {};
}

async function pause(durationMs: number): Promise<void> {
  await new Promise((resolve) => setTimeout(resolve, durationMs));
  if (document.hidden)
    await new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));
}
