package xylon;

import javax.xml.transform.Source;

/** Finds resources for programs and documents. What it gives is exempt from the access rules. */
@FunctionalInterface
public interface Resolver {
  /** The resource, or null to have its URI read as usual. */
  Source resolve(Reference reference) throws Exception;
}
