package xylon.internal.bridge;

/** What the native library can ask, in the order of {@code caller.rs}. */
public enum Question {
  /** The number of an input. The answer is its next chunk, or nothing at its end. */
  READ,
  /** A chunk of the serialized result. */
  WRITE,
  /** A batch of events. */
  EVENTS,
  /** A reference. The answer is the URI to read in its place, if any. */
  REDIRECT,
  /** A URI. The answer is why it cannot be read, or its content, or that Xylon may read it. */
  OPEN,
  /** The URI of a collection. The answer is why it cannot be read, if so. */
  LIST,
  /** The text of a message or a trace. */
  MESSAGE,
  /** An error that has been recovered from. */
  WARNING,
  /** The signature of a function, and its arguments. The answer is a value or an error. */
  FUNCTION,
  /** The URI of a collation, and a string. The answer is the string's key. */
  COLLATION_KEY
}
