package xylon.internal.events;

/** The byte with which each event of a batch starts, as in {@code events.rs}, and what follows. */
final class EventCodes {
  /** A prefix, a URI and a local name, which gets the next number. */
  static final int NAME = 0;

  /** The number of a name. */
  static final int START = 1;

  /** A prefix and a URI. */
  static final int NAMESPACE = 2;

  /** The number of a name, and a value. */
  static final int ATTRIBUTE = 3;

  static final int ID_ATTRIBUTE = 4;
  static final int END = 5;
  static final int TEXT = 6;
  static final int UNESCAPED_TEXT = 7;
  static final int COMMENT = 8;

  /** A target and its data. */
  static final int INSTRUCTION = 9;

  /** A name, a URI and a public identifier. */
  static final int UNPARSED_ENTITY = 10;

  static final int LINE = 11;

  private EventCodes() {}
}
