// Loaded on first need. A dynamic import of the package itself would keep all of its commands in a bundle.
export { DeleteObjectCommand, GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
