<?xml version="1.0" encoding="latin1"?>
<a xmlns="urn:a" xmlns:p="urn:p/" p:k='1 &amp; 2'><b xml:id="i">x<![CDATA[<y>]]><!-- c --><c/>&#233;</b><b/><p:b>z</p:b></a>
