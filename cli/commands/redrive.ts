import { DeleteMessageCommand, ReceiveMessageCommand, SendMessageCommand, type SQSClient } from "@aws-sdk/client-sqs";
import type { Command } from "commander";
import type { Resources } from "../../shared/aws/connection.js";
import { queueDepth } from "../../shared/aws/queue-depth.js";
import { UserError } from "../../shared/errors.js";
import { plural } from "../../shared/format/text.js";
import { jsonFlag, wholeNumber } from "../flags.js";
import { print, printJson } from "../output.js";
import { addSourceFlags, type SourceFlags, withPipeline } from "../source.js";

/** A letter is deleted only once it is back in the queue. If it gets there twice, it is still counted once. */
async function moveLetters(
  sqs: SQSClient,
  { queueUrl, deadLetterQueueUrl }: Resources,
  limit: number,
): Promise<number> {
  const from = { QueueUrl: deadLetterQueueUrl };
  // No more than are there now, or letters that fail again would go round for ever.
  const total = Math.min(limit, await queueDepth(sqs, deadLetterQueueUrl));
  let moved = 0;
  while (moved < total) {
    const receive = new ReceiveMessageCommand({
      ...from,
      MaxNumberOfMessages: Math.min(10, total - moved),
      WaitTimeSeconds: 2,
    });
    const { Messages = [] } = await sqs.send(receive);
    if (Messages.length === 0) break;
    await Promise.all(
      Messages.map(async ({ Body, ReceiptHandle }) => {
        await sqs.send(new SendMessageCommand({ QueueUrl: queueUrl, MessageBody: Body }));
        await sqs.send(new DeleteMessageCommand({ ...from, ReceiptHandle }));
      }),
    );
    moved += Messages.length;
  }
  return moved;
}

async function redrive(flags: SourceFlags & { readonly limit?: number; readonly json?: true }): Promise<void> {
  const moved = await withPipeline(flags, ({ sqs, resources }) => {
    if (!sqs) throw new UserError("this local run has stopped, and its dead letters ended with it");
    return moveLetters(sqs, resources, flags.limit ?? Infinity);
  });
  if (flags.json) printJson({ moved });
  else print(moved > 0 ? `Returned ${plural(moved, "dead letter")} to the queue.` : "There are no dead letters.");
}

export function register(program: Command): void {
  const command = program
    .command("redrive")
    .description("return dead letters to the queue")
    .option("--limit <number>", "how many at most", wholeNumber(1));
  addSourceFlags(command).addOption(jsonFlag()).action(redrive);
}
