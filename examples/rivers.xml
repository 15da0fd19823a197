<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE waters [
  <!ATTLIST sea   id ID #REQUIRED>
  <!ATTLIST river id ID #REQUIRED  into IDREF #REQUIRED>
]>
<waters>
  <sea id="black"><name>Black Sea</name></sea>
  <sea id="north"><name>North Sea</name></sea>

  <river id="danube"  into="black"> <name>Danube</name>  <km>2850</km></river>
  <river id="inn"     into="danube"><name>Inn</name>     <km>518</km></river>
  <river id="salzach" into="inn">   <name>Salzach</name> <km>227</km></river>
  <river id="tisza"   into="danube"><name>Tisza</name>   <km>966</km></river>

  <river id="rhine"   into="north"> <name>Rhine</name>   <km>1233</km></river>
  <river id="moselle" into="rhine"> <name>Moselle</name> <km>544</km></river>
  <river id="saar"    into="moselle"><name>Saar</name>   <km>246</km></river>
  <river id="elbe"    into="north"> <name>Elbe</name>    <km>1094</km></river>
  <river id="vltava"  into="elbe">  <name>Vltava</name>  <km>430</km></river>
</waters>
