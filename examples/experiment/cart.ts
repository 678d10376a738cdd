// The functions that the other examples compare. The rewrite rounds once, where legacy rounds each line.

export interface Cart {
  readonly id: string;
  readonly email: string;
  readonly lines: ReadonlyArray<{ readonly cents: number; readonly quantity: number }>;
}

export interface Quote {
  readonly cents: number;
  readonly email: string;
  readonly quotedAt: Date;
}

const TAX = 1.19;

export const cart: Cart = {
  id: "c-7",
  email: "ann@example.com",
  lines: [
    { cents: 250, quantity: 1 },
    { cents: 150, quantity: 1 },
  ],
};

export function legacyTotal({ lines }: Cart): number {
  return lines.reduce((sum, line) => sum + Math.round(line.cents * line.quantity * TAX), 0);
}

export function newTotal({ lines }: Cart): number {
  return Math.round(lines.reduce((sum, line) => sum + line.cents * line.quantity, 0) * TAX);
}

export async function legacyQuote(cart: Cart): Promise<Quote> {
  return { cents: legacyTotal(cart), email: cart.email, quotedAt: new Date() };
}

export async function newQuote(cart: Cart): Promise<Quote> {
  if (cart.lines.length === 0) throw new RangeError("the cart is empty");
  return { cents: newTotal(cart), email: cart.email, quotedAt: new Date() };
}
