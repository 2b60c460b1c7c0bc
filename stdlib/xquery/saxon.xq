(: Those of Saxon's extension functions that stylesheets commonly use. :)

declare function saxon:parse($text as xs:string) as document-node() {
  fn:parse-xml($text)
};

(: A document stays for the whole run, so there is nothing to do. :)
declare function saxon:discard-document($document as document-node()?) as document-node()? {
  $document
};
