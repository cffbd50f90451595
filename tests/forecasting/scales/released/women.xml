<?xml version="1.0" encoding="utf-8"?>
<XTbML>
  <ContentClassification>
    <TableIdentity>0</TableIdentity>
    <ProviderDomain>none</ProviderDomain>
    <ProviderName>thaimort</ProviderName>
    <TableReference>q(x, t) = q(x, t - 1) (1 - rate); the last year's rates continue</TableReference>
    <ContentType tc="22">Projection Scale</ContentType>
    <TableName>Improvement scale, female, -North</TableName>
    <TableDescription>Improvement scale, female, -North</TableDescription>
    <Comments>sex: female
region: -North
data: Thailand, registered deaths (restored)
ages used: 60-84; older ages taper to 0 at 110
years used: 1999-2009
years without weight: none
smoothing: P-splines, 1 times the default over age and 1 times over years
long-term rate: 1.5% to age 85, falling to 0 at 110
converges from: 2007
period years: 15
cohort years: 20
cohort weight: 0.5
cohort ages: 40-110</Comments>
    <KeyWord>Projection Scale</KeyWord>
  </ContentClassification>
  <Table>
    <MetaData>
      <ScalingFactor>0</ScalingFactor>
      <DataType tc="2">Floating Point</DataType>
      <Nation>Unknown</Nation>
      <TableDescription>Improvement scale, female, -North</TableDescription>
      <AxisDef id="Age">
        <ScaleType tc="3">Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>60</MinScaleValue>
        <MaxScaleValue>62</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
      <AxisDef id="Year">
        <ScaleType tc="2">Ordinal Date</ScaleType>
        <AxisName>Year</AxisName>
        <MinScaleValue>2005</MinScaleValue>
        <MaxScaleValue>2010</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis t="60">
        <Axis>
          <Y t="2005">0.00900892</Y>
          <Y t="2006">0.01564994</Y>
          <Y t="2007">0.02079735</Y>
          <Y t="2008">0.02073929</Y>
          <Y t="2009">0.02057366</Y>
          <Y t="2010">0.02031218</Y>
        </Axis>
      </Axis>
      <Axis t="61">
        <Axis>
          <Y t="2005">0.00936426</Y>
          <Y t="2006">0.01584065</Y>
          <Y t="2007">0.02084104</Y>
          <Y t="2008">0.02076097</Y>
          <Y t="2009">0.02059584</Y>
          <Y t="2010">0.02033640</Y>
        </Axis>
      </Axis>
      <Axis t="62">
        <Axis>
          <Y t="2005">0.00972075</Y>
          <Y t="2006">0.01603136</Y>
          <Y t="2007">0.02088639</Y>
          <Y t="2008">0.02080504</Y>
          <Y t="2009">0.02061769</Y>
          <Y t="2010">0.02035906</Y>
        </Axis>
      </Axis>
    </Values>
  </Table>
</XTbML>
