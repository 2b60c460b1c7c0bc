(: Those of Saxon's extension functions that stylesheets commonly use. :)

declare function saxon:parse($text as xs:string) as document-node() {
  fn:parse-xml($text)
};

(: A document stays for the whole run, so there is nothing to do. :)
declare function saxon:discard-document($document as document-node()?) as document-node()? {
  $document
};

(: For saxon:serialize: if the format is an xsl:output element, an array of its settings. :)
declare function xylon:output-settings($format as item()) as array(*)? {
  $format[. instance of node()]/descendant-or-self::*[1][fn:local-name() = "output"]
    ! [@*[fn:namespace-uri() = "" and fn:local-name() != "name"] ! [fn:local-name(), fn:string()]]
};
