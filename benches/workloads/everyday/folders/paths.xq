(: The full path of every file. `paths.xsl` is the same in XSLT. :)
declare option Q{http://www.w3.org/2010/xslt-xquery-serialization}method "text";

string-join(
  for $file in //file
  return concat("/", string-join($file/ancestor-or-self::*/@name, "/"), "&#9;", $file/@size, "&#10;"))
