<!DOCTYPE a SYSTEM "a.dtd" [<!ENTITY % p "<!ENTITY e 'x'>"><!ENTITY % on "INCLUDE"><![%on;[%p;]]><![IGNORE[?]]>]>
<a>&e;</a>
