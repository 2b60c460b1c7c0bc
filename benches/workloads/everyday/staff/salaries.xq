(: Statistics for each department. `salaries.xsl` is the same in XSLT. :)
<departments>{
  for $members in /staff/employee
  group by $name := $members/department
  order by $name
  let $mean := avg($members/salary)
  let $ranked := for $member in $members stable order by number($member/salary) descending return $member
  return
    <department name="{$name}" mean="{floor($mean)}" above="{count($members[salary > $mean])}">{
      for $top in subsequence($ranked, 1, 3)
      return <top salary="{$top/salary}">{concat($top/first_name, " ", $top/last_name)}</top>
    }</department>
}</departments>
