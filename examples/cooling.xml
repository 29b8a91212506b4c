<?xml version="1.0"?>
<!-- A server room loses its cooling if two of three chillers stop, or the water does. -->
<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <or>
        <atleast min="2">
          <event name="ChillerA"/>
          <event name="ChillerB"/>
          <event name="ChillerC"/>
        </atleast>
        <event name="NoWater"/>
      </or>
    </define-gate>
    <define-gate name="NoWater">
      <and>
        <or><event name="MainPump"/><event name="Grid"/></or>
        <or><event name="SparePump"/><event name="NoPower"/></or>
      </and>
    </define-gate>
    <define-gate name="NoPower">
      <and><event name="Grid"/><event name="Generator"/></and>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="ChillerA"><parameter name="chiller"/></define-basic-event>
    <define-basic-event name="ChillerB"><parameter name="chiller"/></define-basic-event>
    <define-basic-event name="ChillerC"><parameter name="chiller"/></define-basic-event>
    <define-basic-event name="MainPump"><float value="0.03"/></define-basic-event>
    <define-basic-event name="SparePump"><float value="0.05"/></define-basic-event>
    <define-basic-event name="Grid"><float value="0.02"/></define-basic-event>
    <define-basic-event name="Generator"><float value="0.1"/></define-basic-event>
    <define-parameter name="chiller">
      <exponential><float value="2e-6"/><system-mission-time/></exponential>
    </define-parameter>
  </model-data>
</opsa-mef>
<!--
# $ pccp run examples/cooling.xml
# NoCooling  as a number  probability
# 0             0.994740       99.47%  ████████████████████████
# 1           0.00526050        0.53%  ▏
# mean of NoCooling: 0.0052605
# in doubles
-->
