package xylon.jaxp;

import java.util.Objects;
import javax.xml.transform.ErrorListener;
import javax.xml.transform.Source;
import javax.xml.transform.TransformerConfigurationException;
import javax.xml.transform.TransformerException;
import javax.xml.transform.URIResolver;
import xylon.Engine;
import xylon.Listener;
import xylon.Reference;
import xylon.Resolver;
import xylon.XylonException;

/** An {@link ErrorListener} and a {@link URIResolver}, as Xylon calls them. */
final class TransformCallbacks implements Listener, Resolver {
  /** Leaves warnings to the engine's listener, and throws errors. */
  private record UsualListener() implements ErrorListener {
    @Override
    public void warning(TransformerException warning) {
      System.err.println("warning: " + warning.getMessageAndLocation());
    }

    @Override
    public void error(TransformerException error) throws TransformerException {
      throw error;
    }

    @Override
    public void fatalError(TransformerException error) throws TransformerException {
      throw error;
    }
  }

  static final ErrorListener USUAL_LISTENER = new UsualListener();

  private final Engine engine;
  private final ErrorListener listener;
  private final URIResolver resolver;

  /** The engine's own listener and resolver serve where JAXP has been given none. */
  TransformCallbacks(Engine engine, ErrorListener listener, URIResolver resolver) {
    this.engine = engine;
    this.listener = listener;
    this.resolver = resolver;
  }

  static ErrorListener required(ErrorListener listener) {
    if (listener == null) {
      throw new IllegalArgumentException("expected an ErrorListener, found null");
    }
    return listener;
  }

  @Override
  public Source resolve(Reference reference) throws Exception {
    boolean isAsked =
        reference.kind() == Reference.Kind.MODULE || reference.kind() == Reference.Kind.DOCUMENT;
    Source found =
        isAsked && resolver != null
            ? resolver.resolve(reference.written(), reference.base())
            : null;
    return found != null ? found : engine.resolver().resolve(reference);
  }

  @Override
  public void message(String text) throws Exception {
    if (listener == USUAL_LISTENER) {
      engine.listener().message(text);
    } else {
      listener.warning(new TransformerException(text));
    }
  }

  @Override
  public void warning(XylonException warning) throws Exception {
    if (listener == USUAL_LISTENER) {
      engine.listener().warning(warning);
    } else {
      listener.warning(translate(warning));
    }
  }

  /** Tells the listener of each fault of an error, and gives the exception to throw. */
  TransformerException fatal(XylonException error) {
    // The listener itself has ended the run.
    if (error.location() == null && error.getCause() instanceof TransformerException own) {
      return own;
    }
    TransformerException first = translate(error);
    try {
      listener.fatalError(first);
      for (XylonException other : error.others()) {
        listener.fatalError(translate(other));
      }
    } catch (TransformerException own) {
      return own;
    }
    return first;
  }

  /** Like {@link #fatal}, for a stylesheet that cannot be compiled. */
  TransformerConfigurationException unusable(XylonException error) {
    TransformerException cause = fatal(error);
    return new TransformerConfigurationException(cause.getMessage(), cause.getLocator(), cause);
  }

  /** Callers look for an exception of their own, if there is one, as the direct cause. */
  private static TransformerException translate(XylonException error) {
    Throwable cause = Objects.requireNonNullElse(error.getCause(), error);
    return new TransformerException(error.getMessage(), error.location(), cause);
  }
}
