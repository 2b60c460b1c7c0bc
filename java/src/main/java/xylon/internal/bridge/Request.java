package xylon.internal.bridge;

/** What the native library can do. {@code requests.rs} knows them by name. */
public enum Request {
  RELEASE,
  CHECK_ENGINE,
  CHECK_OUTPUT,
  COMPILE,
  LOAD_FILE,
  LOAD_BYTES,
  SAVE_FILE,
  SAVE_BYTES,
  RUN,
  PARSE,
  SEND,
  SCHEMA_VALIDATOR,
  PROGRAM_VALIDATOR,
  VALIDATE,
  AUGMENT
}
