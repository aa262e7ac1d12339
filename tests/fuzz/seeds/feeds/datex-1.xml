<?xml version="1.0" encoding="ISO-8859-2"?>
<d2LogicalModel><publicationTime>2024-07-01T12:00:00Z</publicationTime><siteMeasurements><measurementSiteReference>d</measurementSiteReference>
<measuredValue index="0"><basicDataValue><period>60</period><affectedLocation><roadNumber>A1</roadNumber><directionRelative>negative</directionRelative><referencePointDistance>90</referencePointDistance></affectedLocation><vehicleFlow>60</vehicleFlow></basicDataValue></measuredValue>
</siteMeasurements></d2LogicalModel>
