import { flush, laboratory, queuePublisher } from "shadow-compare/experiment";
import { type Cart, legacyQuote, newQuote, type Quote } from "./cart.js";

const lab = laboratory({
  publish: [queuePublisher({ queueUrl: process.env.QUEUE_URL ?? "" })],
  samplingRate: Number(process.env.SAMPLING_RATE ?? 0.1),
  timeoutMs: 500,
});

const quote = lab.experiment({
  name: "quote",
  control: legacyQuote,
  candidates: { rewrite: newQuote },
  rules: { ignore: ["$.quotedAt"] },
  context: (cart) => ({ cart }),
});

export async function handler(cart: Cart): Promise<Quote> {
  try {
    return await quote(cart);
  } finally {
    await flush({ timeoutMs: 2000 });
  }
}
