package xylon;

import java.util.List;

/** A function that programs can call. {@link Run} says how values look in Java. */
@FunctionalInterface
public interface ExtensionFunction {
  /**
   * The result for some arguments. A program can catch a {@link XylonException} from it, and any
   * other exception ends the run.
   */
  Object call(List<Object> arguments) throws Exception;
}
