<!DOCTYPE r [<!ATTLIST e id ID #IMPLIED to IDREF #IMPLIED>]><r xmlns:p="urn:p"><e id="x">1 <p:e>2</p:e></e><e to="x"/></r>
