package xylon;

/**
 * An atomic value for which Java has no class of its own.
 *
 * @param type the local name of a built-in type, such as {@code date}
 * @param text the lexical form
 */
public record Atomic(String type, String text) {
  /** A value that takes whatever type a program wants of it. */
  public static Atomic untyped(String text) {
    return new Atomic("untypedAtomic", text);
  }

  @Override
  public String toString() {
    return text;
  }
}
