package xylon.internal.bridge;

/** Answers the native library while it serves a request. */
public interface Caller {
  /**
   * Answers the {@link Question} with this ordinal, or gives null to end the request. It must not
   * throw.
   */
  byte[] answer(int question, byte[] message);
}
