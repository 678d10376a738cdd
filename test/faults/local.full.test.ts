import { EventEmitter, once } from "node:events";
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { expect, it } from "vitest";
import { emulatorOptions } from "../../shared/aws/connection.js";
import { numbered, send, sendAll } from "../support/client.js";
import { startLocal } from "../support/local.js";
import { serve } from "../support/serve.js";

const same = ({ url }) => ({ url });

it("on Ctrl-C local finishes the queue, and its clients never waited for the candidate", async () => {
  const gate = new EventEmitter();
  const released = once(gate, "open").then(() => undefined);
  const [legacy, candidate] = await Promise.all([serve(same), serve((request) => released.then(() => same(request)))]);
  const local = await startLocal({ legacy: legacy.url, candidate: candidate.url, replay: { timeoutSeconds: 30 } });
  await sendAll(local.edge, numbered("/a", 80));
  const stopped = local.stop();
  await expect.poll(() => local.events("stopping"), { timeout: 30_000 }).toHaveLength(1);
  gate.emit("open");
  expect((await stopped).status).toBe(0);
  expect(await local.json("status")).toMatchObject({ pending: 0, routes: [{ match: 80, error: 0 }] });
}, 120_000);

it("when local is killed, every stored result opens again, and it restarts on the same folder", async () => {
  const [legacy, candidate] = await Promise.all([serve(same), serve(() => ({}))]);
  const first = await startLocal({ legacy: legacy.url, candidate: candidate.url, noise: false });
  await sendAll(first.edge, numbered("/a", 10));
  await first.settled(10);
  await first.cli("set", "sampling-rate", "0", "--route", "GET /never");
  const records = await first.json("mismatches");
  expect(await first.cli("local", "--port", "0")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("in use by another run"),
  });

  // In the middle of writing.
  await sendAll(first.edge, numbered("/b", 60));
  first.child.kill("SIGKILL");
  await first.exited;
  const [status, stored] = await Promise.all([
    first.json("status"),
    first.json("mismatches", "--route", "GET /a/{id}"),
  ]);
  expect(stored).toEqual(records);
  const counted = status.routes.reduce((sum, route) => sum + route.mismatch, 0);

  const second = await startLocal(undefined, { folder: first.folder });
  await send(second.edge, "/never");
  await send(second.edge, "/a/11");
  expect((await second.settled(counted + 1)).routes[0]).toMatchObject({ route: "GET /a/{id}", mismatch: 11 });
}, 120_000);

it("a bad message ends as a dead letter, which doctor reports and redrive returns to the queue", async () => {
  const { url } = await serve(same);
  const local = await startLocal({ legacy: url, candidate: url });
  const sqs = new SQSClient(emulatorOptions(local.endpoints.sqs));
  await sqs.send(new SendMessageCommand({ QueueUrl: local.queueUrl, MessageBody: "not a sample" }));
  await send(local.edge, "/a");
  expect(await local.settled(1)).toMatchObject({ deadLetters: 1, routes: [{ match: 1 }] });

  await local.cli("set", "sampling-rate", "0");
  const { healthy, checks } = await local.json("doctor", "--path", "/health");
  expect(healthy).toBe(true);
  expect(checks.filter(({ state }) => state !== "ok")).toMatchObject([
    { name: "dead letters", detail: expect.stringContaining("1 dead letter") },
  ]);
  expect(checks).toContainEqual({
    name: "probe",
    state: "ok",
    detail: "the edge answered 200, and its sample was a match",
  });

  const failures = () => local.events("log").filter(({ cause }) => cause?.includes("not a sample")).length;
  expect(failures()).toBe(5);
  expect(await local.json("redrive")).toEqual({ moved: 1 });
  await expect.poll(failures, { timeout: 30_000 }).toBeGreaterThan(5);
}, 120_000);
