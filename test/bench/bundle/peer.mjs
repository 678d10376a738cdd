export { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
export { Pool } from "undici";
