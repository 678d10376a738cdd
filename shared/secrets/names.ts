/** Marks a credential wherever it stands in a name. */
const TELLING_PART =
  /authori[sz]ation|authentication|cookie|credential|secret|passw(?:or)?d|passphrase|passcode|signature|token|bearer|jwt|hmac|[cx]srf|session|sessid|assertion|samlre|(?:api|app|access|auth|license|private|subscription)key|client-principal/;

/** Marks a credential only as a whole word, so that `author` and `design` do not. */
const TELLING_WORD = /(?:^|-)(?:auth|dpop|key|otp|pass|pw|pwd|sid|sig|totp)(?:-|$)/;

/** Names that sound like credentials, and only describe one or mark a place in a list. */
const HARMLESS = new RegExp(
  [
    "^(?:access-control|sec-websocket)-",
    "^(?:www|proxy)-authenticate$",
    "(?:^|-)(?:page|paging|pagination|next|prev|previous|continuation|cursor|sync|delta|skip)-?token$",
    "^(?:max|min|num|total)-?tokens$|-tokens(?:-|$)",
    "(?:^|-)(?:cache|foreign|group|idempotency|order|partition|primary|public|row|sort|surrogate)-key$",
    "-(?:algorithm|count|expires|expiry|method|mode|required|scopes?|status|timeout|ttl|type|version)$",
  ].join("|"),
);

/** An OAuth code or a sign-on ticket is long; a country's code or a ticket's number is not. */
const SECRET_WHEN_LONG = /^(?:code|code[-_]verifier|ticket)$/i;
const LONG = 16;

/** Whether a header's or a parameter's name says that its value is a credential. */
export function isCredentialName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, "$1-$2")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  return (TELLING_PART.test(words) || TELLING_WORD.test(words)) && !HARMLESS.test(words);
}

/** Whether a query parameter or a form's field is a credential. */
export function isCredentialParameter(name: string, value: string): boolean {
  return isCredentialName(name) || (SECRET_WHEN_LONG.test(name) && value.length >= LONG);
}
