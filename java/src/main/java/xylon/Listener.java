package xylon;

/** Takes what a run says besides its result. An exception from it ends the run. */
public interface Listener {
  /** Takes the text of an {@code xsl:message} or a trace. By default it goes to standard error. */
  default void message(String text) throws Exception {
    System.err.println(text);
  }

  /** Takes an error that has been recovered from. By default it goes to standard error. */
  default void warning(XylonException warning) throws Exception {
    System.err.println("warning: " + warning.getMessage());
  }
}
