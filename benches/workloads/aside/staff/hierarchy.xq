(: A flat list becomes a tree. `hierarchy.xsl` is the same in XSLT. :)
declare function local:person($boss as element(), $level as xs:integer) as element() {
  let $reports := $boss/../employee[manager = $boss/id]
  return
    <person name="{$boss/first_name} {$boss/last_name}" level="{$level}" reports="{count($reports)}">{
      for $report in $reports stable order by $report/hired return local:person($report, $level + 1)
    }</person>
};

<chart>{/staff/employee[manager = ""] ! local:person(., 1)}</chart>
