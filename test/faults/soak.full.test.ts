import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { numbered, send, sendAll } from "../support/client.js";
import { startLocal } from "../support/local.js";
import { needs } from "../support/needs.js";
import { serve } from "../support/serve.js";

const ROUNDS = 10;
const ROUND = 5000;

const residentMb = (pid) => Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
const openFiles = (pid) => readdirSync(`/proc/${pid}/fd`).length;

it.skipIf(!needs("Linux's /proc", process.platform === "linux"))(
  "over 50,000 samples, some reset or left hanging, memory and sockets level off",
  async () => {
    const answer = ({ url }) => ({ url, text: "x".repeat(2000) });
    const faulty = (request, response) => {
      if (request.url === "/hangs") return response;
      if (request.url.endsWith("00")) return response.destroy();
      return request.url.endsWith("01") ? {} : answer(request);
    };
    const [legacy, candidate] = await Promise.all([serve(answer, { record: false }), serve(faulty, { record: false })]);
    const local = await startLocal({ legacy: legacy.url, candidate: candidate.url });
    await send(local.edge, "/hangs");

    const usage = [];
    for (let round = 1; round <= ROUNDS; round++) {
      await sendAll(local.edge, numbered("/a", ROUND), { clients: 16 });
      await local.settled(round * ROUND + 1);
      usage.push({ memoryMb: Math.round(residentMb(local.child.pid)), files: openFiles(local.child.pid) });
    }
    console.log(
      `After each ${ROUND} samples: ${usage.map(({ memoryMb, files }) => `${memoryMb} MB/${files} files`).join(", ")}`,
    );

    expect((await local.json("status")).routes).toMatchObject([
      { route: "GET /a/{id}", match: 49_010, mismatch: 490, error: 500, skipped: 0 },
      { route: "GET /hangs", error: 1 },
    ]);
    const most = (rounds, key) => Math.max(...rounds.map((round) => round[key]));
    // A leak of just each sample's body would add 50 MB to the second half, and one of each reset socket 500 files.
    expect(most(usage.slice(5), "memoryMb")).toBeLessThan(most(usage.slice(0, 5), "memoryMb") + 50);
    expect(most(usage.slice(5), "files")).toBeLessThan(most(usage.slice(0, 5), "files") + 60);
  },
);
