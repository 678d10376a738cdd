import assert from "node:assert/strict";
import { experiment, MismatchError, throwOnMismatch, trial } from "shadow-compare/experiment";
import { cart, legacyTotal, newTotal } from "./cart.js";

const total = experiment({ name: "cart-total", control: legacyTotal, candidates: { rewrite: newTotal } });

throwOnMismatch(); // for all experiments: put it in the test runner's set-up file
assert.throws(() => total(cart), MismatchError);

const result = await trial(total, cart); // one call's result, whatever the sampling
assert.equal(result.candidates[0]?.value, 476);
