from django.conf import settings
from django.db import models


class Item(models.Model):
    sku = models.CharField(max_length=40, unique=True)
    price = models.DecimalField(max_digits=10, decimal_places=2)
    stock = models.PositiveIntegerField()
    details = models.JSONField(default=dict)

    class Meta:
        db_table = "items"


class Order(models.Model):
    buyer = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    item = models.ForeignKey(Item, models.PROTECT)
    placed = models.DateTimeField(auto_now_add=True, db_index=True)
