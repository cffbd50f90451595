<?xml version="1.0" encoding="utf-8"?>
<XTbML>
  <ContentClassification>
    <TableIdentity>0</TableIdentity>
    <ProviderDomain>none</ProviderDomain>
    <ProviderName>thaimort</ProviderName>
    <TableReference>q(x, t) = q(x, t - 1) (1 - rate); the last year's rates continue</TableReference>
    <ContentType tc="22">Projection Scale</ContentType>
    <TableName>Improvement scale, =1+1</TableName>
    <TableDescription>Improvement scale, =1+1</TableDescription>
    <Comments>region: =1+1</Comments>
    <KeyWord>Projection Scale</KeyWord>
  </ContentClassification>
  <Table>
    <MetaData>
      <ScalingFactor>0</ScalingFactor>
      <DataType tc="2">Floating Point</DataType>
      <Nation>Unknown</Nation>
      <TableDescription>Improvement scale, =1+1</TableDescription>
      <AxisDef id="Age">
        <ScaleType tc="3">Age</ScaleType>
        <AxisName>Age</AxisName>
        <MinScaleValue>60</MinScaleValue>
        <MaxScaleValue>62</MaxScaleValue>
        <Increment>1</Increment>
      </AxisDef>
    </MetaData>
    <Values>
      <Axis>
        <Y t="60">-0.01600000</Y>
        <Y t="61">-0.00100000</Y>
        <Y t="62">0.00000000</Y>
      </Axis>
    </Values>
  </Table>
</XTbML>
